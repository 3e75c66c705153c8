"""One function for each command."""

from __future__ import annotations

import os
import time
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import clsc
from clsc.cli.invocation import Exit, Invocation
from clsc.errors import InputError
from clsc.solver.options import Options

if TYPE_CHECKING:
    from clsc.io.network import Network
    from clsc.results.result import Result
    from clsc.scenarios import Comparison, Sweep


def solve(invocation: Invocation) -> Exit:
    options = _options(invocation.arguments)
    network = _read(invocation)
    return _run_and_write(invocation, partial(clsc.solve, network), options)


def evaluate(invocation: Invocation) -> Exit:
    options = _options(invocation.arguments)
    network, design = _read(invocation), invocation.arguments.design
    earlier = None if design is None else clsc.Result.read(design)
    return _run_and_write(invocation, partial(clsc.evaluate, network, earlier), options)


def scenarios(invocation: Invocation) -> Exit:
    options = _options(invocation.arguments)
    network = _read(invocation)
    from clsc.scenarios import run_scenarios

    return _run_batch(invocation, partial(run_scenarios, network), options)


def sweep(invocation: Invocation) -> Exit:
    arguments = invocation.arguments
    options = _options(arguments)
    network = _read(invocation)
    from clsc.scenarios import run_sweep

    return _run_batch(invocation, partial(run_sweep, network, rule=arguments.rule, values=arguments.values), options)


def app(invocation: Invocation) -> Exit:
    import threading
    import webbrowser

    from clsc.app import running

    arguments = invocation.arguments
    with running(Path(arguments.input) if arguments.input else None, arguments.port) as address:
        invocation.interruption.defer()
        invocation.console.answer(address)
        invocation.console.say("The app is at this address, for this computer only. Ctrl-C ends it.")
        if not arguments.no_browser:  # on a thread, since some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        while not invocation.interruption.received:
            time.sleep(0.1)
    invocation.interruption.received = False  # that is how the app is meant to end
    return Exit.DONE


def check(invocation: Invocation) -> Exit:
    network = _read(invocation)
    from clsc.cli.checking import check_network, describe

    report = check_network(network)
    invocation.console.answer(describe(report))
    invocation.console.document(report)
    return Exit.INFEASIBLE if report["reasons"] else Exit.DONE


def new(invocation: Invocation) -> Exit:
    from clsc.examples import example_tables

    return _write_tables(invocation, partial(example_tables, invocation.arguments.example))


def generate(invocation: Invocation) -> Exit:
    from clsc.examples.generate import generate_tables

    arguments = invocation.arguments
    return _write_tables(invocation, partial(generate_tables, arguments.size_class, arguments.seed, arguments.model))


def locate(invocation: Invocation) -> Exit:
    from clsc.cli import locating
    from clsc.io.locate import locate as locate_places

    path = _free_path(invocation.arguments)
    located = locate_places(Path(invocation.arguments.input), path)
    invocation.console.answer(f"{locating.summary(located)}\n{_written([path])}")
    invocation.console.document(locating.document(located))
    return Exit.DONE


def convert(invocation: Invocation) -> Exit:
    from clsc.io.convert import general_tables

    return _write_tables(invocation, lambda: general_tables(_read(invocation)))


def export(invocation: Invocation) -> Exit:
    from clsc.cli.exporting import export_model

    path = Path(invocation.arguments.out)
    export_model(
        _read(invocation).hedged(invocation.arguments.hedge, invocation.arguments.tail),
        invocation.arguments.extensions,
        path,
    )
    invocation.console.answer(_written([path]))
    return Exit.DONE


def _options(arguments: Namespace) -> dict[str, Any]:
    """Checked before the input is read, which may take a while."""
    given = {option.name: getattr(arguments, option.name, None) for option in fields(Options)}
    given["tabu"] = dict(given["tabu"] or ())
    return dict(vars(Options(**{name: value for name, value in given.items() if value is not None})))


def _read(invocation: Invocation) -> Network:
    network = clsc.read(invocation.arguments.input)
    for warning in network.warnings:
        invocation.console.say(f"Warning: {warning}")
    return network


def _run_and_write(invocation: Invocation, run: Callable[..., Result], options: dict[str, Any]) -> Exit:
    from clsc.cli.live_progress import LiveProgress
    from clsc.models.user_code import load_extensions

    console, progress = invocation.console, LiveProgress(invocation)
    # A user's file runs as it is loaded, so that must come before signals are deferred.
    options["extensions"] = load_extensions(options["extensions"])
    options["time_limit"] = max(0.0, options["time_limit"] - (time.monotonic() - invocation.started))
    invocation.interruption.defer()
    result = run(progress=progress, **options)
    invocation.interruption.received |= result.interrupted
    console.answer(result.compact(notes=tuple(note for note in result.notes if note not in progress.said)).summary())
    # A run that was called off before it had anything must not replace an earlier result.
    if result.status != "no_solution" or not result.interrupted:
        console.answer(_written(result.write(_out_folder(invocation.arguments))))
    if console.json_only:
        console.document(result.to_dict())
    return _exit_code(result)


def _run_batch(invocation: Invocation, run: Callable[..., Comparison | Sweep], options: dict[str, Any]) -> Exit:
    arguments, console = invocation.arguments, invocation.console
    invocation.interruption.check()
    where = {"scheduler": arguments.scheduler, "workers": arguments.workers}
    outcomes = run(_out_folder(arguments), **where, say=console.say, **options)
    invocation.interruption.received |= outcomes.interrupted
    console.answer(f"{outcomes.summary()}\n{_written(outcomes.paths)}")
    if console.json_only:
        console.document(outcomes.to_dict())
    if all(name in outcomes.failures for name in outcomes.results):
        return Exit.BAD_INPUT
    # One design is enough: that another scenario or limit has none is a finding of the study.
    return min(_exit_code(result) for result in outcomes.results.values())


def _exit_code(result: Result) -> Exit:
    return {"infeasible": Exit.INFEASIBLE, "no_solution": Exit.NO_DESIGN}.get(result.status, Exit.DONE)


def _out_folder(arguments: Namespace) -> Path:
    if arguments.out:
        return Path(arguments.out)
    source = Path(arguments.input)
    if source.name in ("", ".."):
        source = source.resolve()
    return source.parent / f"{source.name if source.is_dir() else source.stem}-{arguments.folder_ending}"


def _write_tables(invocation: Invocation, make_tables: Callable[[], Any]) -> Exit:
    from clsc.io import write_tables

    path = _free_path(invocation.arguments)
    tables = make_tables()
    invocation.interruption.defer()  # half a folder of tables would be read as another network
    write_tables(tables, path)
    invocation.console.answer(_written([path]))
    return Exit.DONE


def _free_path(arguments: Namespace) -> Path:
    path = Path(arguments.out)
    taken = any(path.iterdir()) if os.path.isdir(path) else os.path.lexists(path)
    if taken and not arguments.force:
        raise InputError(f"{path} already exists. Choose another name, or add --force to replace it.")
    return path


def _written(paths: Sequence[Path]) -> str:
    if len(paths) > 1 and len({path.parent for path in paths}) == 1:
        return f"Wrote {', '.join(path.name for path in paths)} in {paths[0].parent}"
    return f"Wrote {', '.join(map(str, paths))}"
