import io
import zipfile

import openpyxl
import pytest

import clsc
from clsc.app import running
from clsc.io import scenario_tables, write_tables
from tests.app.browsing import answered, app_page, site_menu
from tests.app.cases import TRICKY, general_tables, loop_tables
from tests.release.cases import TODAY
from tests.results.browser import chromium


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    path, tables = tmp_path_factory.mktemp("app") / "plan.xlsx", loop_tables()
    tables["centers"]["capacity"] = tables["centers"]["capacity"].astype(object)
    tables["centers"].loc[3, "capacity"] = "plenty"
    write_tables(tables, path)
    with chromium() as browser, running(path) as address:
        yield browser, address, path


def downloaded(page, button):
    with page.expect_download() as download:
        button.click()
    return download.value


def test_from_a_faulty_workbook_to_a_saved_scenario(session, tmp_path):
    browser, address, path = session
    with app_page(browser, address) as page:
        faults = page.locator("#fault-list section").inner_text()
        assert faults.split()[:2] == ["centers", "E5"] and '"plenty"' in faults

        with answered(page):
            write_tables(loop_tables(), path)
        original = path.read_bytes()
        assert "1,859,920" in page.inner_text("#figures") and "optimal" in page.inner_text("#verdict")

        with answered(page):
            site_menu(page, TRICKY, "collection").get_by_text("Closed").click()
        assert "+50,010" in page.inner_text("#figures")
        assert page.locator("#difference li").all_inner_texts() == [
            "Kassel (collection center)",
            f"{TRICKY} (collection center)",
        ]
        page.click("#keep")
        page.get_by_label("Name", exact=True).fill("<b>Without</b>")
        page.keyboard.press("Enter")

        with answered(page):
            page.get_by_label("Few depots: max").fill("1")
            page.keyboard.press("Enter")
        assert "Infeasible" in page.inner_text("#verdict") and "Few depots" in page.inner_text("#reasons")
        page.get_by_role("tab", name="Runs").click()
        page.wait_for_selector("#comparison h2")
        assert "<b>Without</b>" in page.inner_text("#comparison h2") and "+50,010" in page.inner_text("#comparison")
        kept = page.locator("#run-list tr", has_text="Without")
        downloaded(page, kept.get_by_text("Excel")).save_as(tmp_path / "result.xlsx")
        assert clsc.Result.read(tmp_path / "result.xlsx").cost == pytest.approx(TODAY)
        assert b"1,909,930" in downloaded(page, kept.get_by_text("Report")).path().read_bytes()

        with answered(page):
            page.get_by_label("Undo Few depots").click()
        page.get_by_role("tab", name="Charts").click()
        page.wait_for_selector("#tab-charts .main-svg")
        page.click("#save")
        page.get_by_label("Name", exact=True).fill("Closed in the east")
        copy = downloaded(page, page.get_by_text("Download the copy"))
        copy.save_as(tmp_path / "copy.xlsx")

    assert copy.suggested_filename == "plan with scenarios.xlsx" and path.read_bytes() == original
    scenario = scenario_tables(clsc.read(tmp_path / "copy.xlsx"), "Closed in the east")
    assert clsc.solve(clsc.Network.from_tables(scenario)).cost == pytest.approx(TODAY)
    before, after = zipfile.ZipFile(io.BytesIO(original)), zipfile.ZipFile(tmp_path / "copy.xlsx")
    assert sum(before.read(name) != after.read(name) for name in before.namelist() if "worksheets" in name) == 1
    sheet = openpyxl.load_workbook(tmp_path / "copy.xlsx")["scenarios"]
    assert sheet["A1"].font.bold and sheet["A1"].comment and sheet.data_validations.count


def test_a_chosen_file_in_the_general_form_with_a_slider_and_the_list_of_sites(session, tmp_path):
    write_tables(general_tables(), tmp_path / "general.xlsx")
    with app_page(*session[:2]) as page:
        page.click("#show-start")
        page.set_input_files("#file", tmp_path / "general.xlsx")
        page.wait_for_selector("#figures strong:text-is('70')")
        with answered(page):
            page.get_by_label("Demand slider").fill("50")
        assert page.locator("#difference li").all_inner_texts() == ["New: large"]
        page.get_by_role("tab", name="Sites").click()
        with answered(page):
            page.get_by_role("group", name="New").get_by_text("Closed").click()
        assert "80%" in page.inner_text("#figures")
        with answered(page):
            page.click("#reset")
        assert page.get_by_label("Demand", exact=True).input_value() == "0"
