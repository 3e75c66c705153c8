"""What only a real process shows."""

import json
import os
import subprocess
import sys

import clsc
from clsc.io import write_tables

PROGRAM = [sys.executable, "-m", "clsc"]


def run(*words, **settings):
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | settings
    return subprocess.run([*PROGRAM, *map(str, words)], timeout=300, **streams)


def test_help_and_version_load_no_heavy_library():
    done = run("--help", env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0 and b"solve" in done.stdout
    assert b"argparse" in done.stderr
    assert not any(name in done.stderr for name in (b"numpy", b"pandas", b"pyomo"))
    assert run("--version").stdout.split() == [b"clsc", clsc.__version__.encode()]


def test_json_stays_alone_on_an_ascii_console_while_an_extension_prints(tables, data, tmp_path):
    write_tables({name: table.replace({"D0": "Łódź"}) for name, table in tables.items()}, data)
    (tmp_path / "loud.py").write_text(
        "import os, sys\nprint('loading')\ndef extend(model, network):\n"
        "    print(network.centers.name)\n    os.write(1, b'raw')\n    sys.__stdout__.write('kept back')\n"
    )
    done = run(
        "solve", data, "--json", "--extend", tmp_path / "loud.py", env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert done.returncode == 0
    assert json.loads(done.stdout)["open_centers"][0]["center"] == "Łódź"
    assert all(text in done.stderr for text in (b"loading", b"raw", b"kept back", b"\\u0141"))


def test_closed_pipes_lose_no_result(data):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as closed:
        assert run("solve", data, stdout=closed, stderr=closed).returncode == 0
    assert clsc.Result.read(data.with_name("data-result")).status == "optimal"


def test_a_stuck_worker_neither_holds_the_process_nor_spoils_an_earlier_result(data, tmp_path):
    (tmp_path / "stuck.py").write_text(
        "import signal\ndef extend(model, network):\n    signal.raise_signal(signal.SIGTERM)\n    while True: pass\n"
    )
    (tmp_path / "result.json").write_text("earlier")
    done = run("solve", data, "--extend", tmp_path / "stuck.py", "--json", "--out", tmp_path)
    assert (done.returncode, json.loads(done.stdout)["interrupted"]) == (130, True)
    assert b"Traceback" not in done.stderr
    assert (tmp_path / "result.json").read_text() == "earlier"
