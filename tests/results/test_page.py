from dataclasses import replace

import pytest

from clsc.io import Network
from clsc.results import network_map, places
from clsc.results.network_map import map_data
from clsc.results.sankey import sankey_links
from tests.results.browser import chromium, opened
from tests.results.cases import (
    HOSTILE,
    bicycle_result,
    hedged_result,
    infeasible_result,
    loop_network,
    loop_result,
    loop_tables,
)


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


def drawn(page):
    return set(page.evaluate("document.getElementById('map').data.map(trace => trace.meta)")) - {None, "lanes"}


def hover_text(page, trace, point):
    page.locator("#map").scroll_into_view_if_needed()
    spot = page.evaluate(
        """([name, point]) => {
            const map = document.getElementById('map');
            const trace = map.data.find(trace => trace.name === name || trace.meta === name);
            const {xaxis, yaxis} = map._fullLayout, box = map.getBoundingClientRect();
            const [x, y] = [xaxis.l2p(trace.x[point]), yaxis.l2p(trace.y[point])];
            return [box.x + xaxis._offset + x, box.y + yaxis._offset + y];
        }""",
        [trace, point],
    )
    page.mouse.move(0, 0)
    page.locator("#map .hovertext").wait_for(state="detached")
    page.mouse.move(*spot)
    return page.locator("#map .hovertext").text_content()


@pytest.mark.parametrize(
    ("coordinates", "kind"), [(("longitude", "latitude"), "geographic"), (("x", "y"), "plane"), (None, "diagram")]
)
def test_the_report_draws_offline_and_names_stay_text(coordinates, kind, browser, tmp_path):
    result = loop_result(loop_network(HOSTILE, coordinates=coordinates))
    assert map_data(result)["kind"] == kind
    with opened(browser, result.write(tmp_path)[2]) as page:
        headline = page.locator(".tiles").inner_text()
        assert all(figure in headline for figure in ("1,680 EUR", "380 EUR", "0.006%"))
        charts = [chart.get_attribute("id") for chart in page.locator(".chart").all()]
        assert charts == [
            "loop",
            "costs",
            "utilisation",
            *["distances"] * bool(coordinates),
            "cost-to-serve",
            "history",
        ]
        assert ("land" in drawn(page)) == (kind == "geographic")
        assert page.locator("main img, main a, main b").count() == 0
        assert HOSTILE["South"] in hover_text(page, "Retailer", 1)
        assert f"{HOSTILE['Works']} → {HOSTILE['Hub']}supply: 80 units" in hover_text(page, "lanes", 0)
        assert HOSTILE["Bin"] in page.locator("#loop").text_content()
        assert HOSTILE["Bin"] in page.locator("#utilisation").text_content()


def test_the_map_filters_by_product_and_leg(browser, tmp_path):
    result = loop_result()
    flows = result.flows.assign(product=["Washer"] * 3 + ["Dryer"] * 3 + ["Washer"])
    with opened(browser, replace(result, flows=flows).write(tmp_path)[2]) as page:
        assert drawn(page) == {"land", "supply", "delivery", "collection", "recovery"}
        page.select_option("#product", label="Dryer")
        assert drawn(page) == {"land", "delivery", "collection"}
        page.get_by_label("Delivery").uncheck()
        assert drawn(page) == {"land", "collection"}


def test_an_infeasible_report_gives_the_reasons(browser, tmp_path):
    with opened(browser, infeasible_result().write(tmp_path)[2]) as page:
        assert "short by 30" in page.locator("main").inner_text()


def test_a_place_without_coordinates_is_left_off_the_map_and_counted(browser, tmp_path):
    tables = loop_tables()
    tables["locations"] = tables["locations"].query("location != 'Bin'")
    with opened(browser, loop_result(Network.from_tables(tables)).write(tmp_path)[2]) as page:
        assert drawn(page) == {"land", "supply", "delivery"}
        assert "want of coordinates: 1 place" in page.locator("main").inner_text()


def test_the_sankey_conserves_units():
    assert {(start.name, end.name, units) for (start, end, _), units in sankey_links(loop_result()).items()} == {
        ("Made new", "Works", 80),
        ("Remade", "Shop", 20),
        ("Works", "Hub", 80),
        ("Shop", "Hub", 20),
        ("Hub", "Retailers", 100),
        ("Retailers", "Bin", 40),
        ("Bin", "Shop", 40),
        ("Shop", "Remade, used again", 20),
        ("Shop", "Disposed of", 20),
    }


def test_a_live_page_can_draw_the_map_again_and_hears_of_clicks(browser, tmp_path):
    with opened(browser, loop_result().write(tmp_path)[2]) as page:
        page.evaluate(
            "document.addEventListener('sites-click', event => (window.heard ??= []).push(event.detail.keys))"
        )
        page.evaluate("async () => { await showMap(embedded('map'), embedded('countries')) }")
        assert "200 of 200 used" in hover_text(page, "Distribution center", 0)
        page.mouse.down()
        page.mouse.up()
        assert page.evaluate("window.heard") == [[["Hub", "distribution", ""]]]


def test_the_map_follows_the_period_and_the_page_shows_the_plan(browser, tmp_path):
    with opened(browser, bicycle_result().write(tmp_path)[2]) as page:
        assert "open, large, 20 of 30 used" in hover_text(page, "Depot", 0)
        page.select_option("#period", label="2030")
        assert "open, small, 10 of 10 used" in hover_text(page, "Depot", 0)
        depot = page.locator(".timeline tr", has_text="Depot (depot)").locator("td").all_inner_texts()
        assert depot[1:] == ["opens, small 10", "resized, large 30"]
        assert "Revenue" in page.locator("#period-costs").text_content()
        assert "25% of all demand" in page.locator(".tiles").inner_text()


def test_the_map_follows_the_scenario(browser, tmp_path):
    with opened(browser, hedged_result().write(tmp_path)[2]) as page:
        assert "11.3 units" in hover_text(page, "lanes", 0)
        page.select_option("#scenario", label="boom")
        assert "15 units" in hover_text(page, "lanes", 0)
        assert "Spare: open" in hover_text(page, "Site", 1)
        assert "boom (25%)" in page.locator("#scenario-costs").text_content()


def test_the_sankey_cuts_a_cycle_where_returns_become_goods():
    links = {(start.name, end.name): units for (start, end, _), units in sankey_links(bicycle_result()).items()}
    assert links == pytest.approx(
        {
            ("Made new", "Works"): 24,
            ("Recovered", "Shop"): 6,
            ("Shop", "Works"): 6,
            ("Works", "Depot"): 30,
            ("Depot", "Retailers"): 30,
            ("Not delivered", "Retailers"): 10,
            ("Retailers", "Shop"): 12,
            ("Shop", "Recovered, used again"): 6,
            ("Shop", "Sold"): 6,
        }
    )


def test_a_crowded_map_merges_retailers_and_products_and_loses_no_units(monkeypatch):
    monkeypatch.setattr(places, "MOST_RETAILERS", 1)
    monkeypatch.setattr(network_map, "MOST_FLOWS", 5)
    result = loop_result()
    data = map_data(replace(result, flows=result.flows.assign(product=["Washer"] * 3 + ["Dryer"] * 3 + ["Washer"])))
    assert (data["retailers"]["demand"], set(data["flows"]["product"])) == ([100], {-1})
    assert sum(data["flows"]["quantity"]) == result.flows["quantity"].sum()


def test_the_sankey_tells_a_hybrid_plant_from_the_hybrid_center_of_its_name():
    result, alike = loop_result(), dict.fromkeys(("new", "distribution"), "hybrid") | {"Works": "Hub"}
    result = replace(result, flows=result.flows.replace(alike), production=result.production.replace(alike))
    links = {(start.type, end.type): units for (start, end, _), units in sankey_links(result).items()}
    assert links["hybrid plant", "hybrid"] == 80
