import multiprocessing
import signal
import subprocess
import sys

import pytest

import clsc
from clsc.app import running, worker
from clsc.io import limits, write_tables
from tests.app.cases import ENDLESS, Client, general_tables, loop_tables, serve_with_endless_searches


@pytest.fixture(scope="module")
def client():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(worker, "_serve", serve_with_endless_searches)
        with running() as address:
            yield Client(address)


def upload(client, tables, folder, name="mine.xlsx"):
    write_tables(tables, folder / "upload.xlsx")
    client.json(f"/upload?name={name}", (folder / "upload.xlsx").read_bytes())


@pytest.mark.parametrize("path, body", [("/", None), ("/assets/app.js", None), ("/state", None), ("/stop", {})])
def test_every_request_needs_the_token_the_host_and_the_origin(client, path, body):
    assert client.request(path, body).status == 200
    for wrong in (
        {"token": ""},
        {"token": "%C3%A9" + client.token},
        {"Host": f"elsewhere.example:{client.port}"},
        {"Origin": "http://elsewhere.example"},
        {"Origin": f"http://127.0.0.1:{client.port + 1}"},
        {"Origin": "null"},
    ):
        refused = client.request(path, body, **wrong)
        assert refused.status == 403 and client.token.encode() not in refused.body, wrong
    assert client.request("/stop", {}, Origin=None).status == 403


def test_the_browser_can_name_no_file_and_send_no_code(client, tmp_path):
    upload(client, general_tables(), tmp_path, name="../../folder/mine.xlsx")
    run = client.answer()
    assert client.json("/book")["name"] == "mine.xlsx"
    assert client.request("/assets/../server.py").status == 404
    assert client.request(f"/runs/{run['number']}/files/upload.xlsx").status == 400
    assert client.request("/example", {"name": str(tmp_path / "upload.xlsx")}).status == 400
    assert client.request("/ask", {"question": {}, "extensions": ["mine.py"]}).status == 400
    assert client.request("/ask", b"{not json").status == 400


def test_uploads_have_the_readers_limits(client, tmp_path, monkeypatch):
    client.json("/upload?name=note.xlsx", b"hello")
    assert client.json("/book")["problems"][0]["sheet"] == "note.xlsx"
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100)
    upload(client, general_tables(), tmp_path)
    assert "unpacks" in client.json("/book")["problems"][0]["text"]
    monkeypatch.setattr(limits, "FILE_BYTES", 100)
    for body in (b"x" * 101, iter([b"x" * 60] * 2)):  # with its size declared, and without
        assert b"the limit" in client.request("/upload", body).body


def test_the_difference_in_cost_sites_service_and_emissions(client, tmp_path):
    upload(client, general_tables(), tmp_path)
    base = client.answer()
    run = client.answer({"demand": 1.5, '["Few","max"]': 1})
    changes = {line["label"]: line["change"] for line in client.json(f"/runs/{run['number']}")["difference"]["figures"]}
    assert changes == {
        "Total cost": "+310 (+442.9%)",
        "Open sites": "no change",
        "Demand met": "−20 points",
        "Delivery distance": "no change",
        "CO₂": "+6 (+20.0%)",
    }
    run = client.answer({'["Old","site",""]': "closed"})
    difference = client.json(f"/runs/{run['number']}/against/{base['number']}")
    assert (difference["opened"], difference["closed"]) == (["New: large"], ["Old"])


def test_stopping_cancelling_and_a_crash(client, tmp_path):
    upload(client, loop_tables(), tmp_path)
    base = client.answer()
    for question in ({"co2_price": ENDLESS}, {"co2_price": ENDLESS, "freight": 1.1}):
        client.json("/ask", {"question": question})
        assert client.until(lambda state: state["progress"]["cost"])["latest"] == base
    client.json("/stop", {})
    run = client.answer()
    result = client.result(run)
    assert run["changes"] == ["CO₂ price 7", "Freight +10%"]
    assert (result["status"], result["interrupted"]) == ("feasible", True) and result["flows"]

    client.json("/ask", {"question": {"co2_price": ENDLESS}})
    client.until(lambda state: state["progress"]["cost"])
    next(child for child in multiprocessing.active_children() if child.name == "clsc-solver").kill()
    assert "ended unexpectedly" in client.answer()["reasons"][0]
    assert client.answer({})["cost"] == base["cost"]


def test_a_port_in_use_and_a_missing_file_are_bad_input(client, tmp_path):
    for arguments, reason in (((None, client.port), "cannot be used"), ((tmp_path / "none.xlsx",), "no such file")):
        with pytest.raises(clsc.InputError, match=reason), running(*arguments):
            pass


@pytest.mark.skipif(sys.platform == "win32", reason="there is no SIGINT to send")
def test_the_command_prints_its_address_first_and_ends_quietly():
    command = [sys.executable, "-m", "clsc", "app", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:") and Client(address).request("/").status == 200
        finally:
            process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)  # which also waits for the solver's process to let go of the pipes
    assert (process.returncode, out, len(err.splitlines())) == (0, "", 1)
