"""The commands and their flags. A flag that stands for an option of `clsc.solve` is stored under that option's name."""

from __future__ import annotations

import math
import re
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NoReturn

from clsc import __version__
from clsc.errors import InputError
from clsc.names import did_you_mean
from clsc.solver.options import CUT_GROUPS, HEURISTICS, METHODS

_EXIT_CODES = (
    "Exit codes: 0 done, 1 a fault in clsc, 2 bad input or usage, 3 infeasible, 4 no design found in time, "
    "130 interrupted (the best design so far is written first)."
)
_TABLES_PATH = "a workbook (.xlsx), or a folder for CSV files"


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{self.prog}: {message}", f"Try `{self.prog} --help`.")


def parse(argv: Sequence[str]) -> Namespace:
    top, commands = parsers()
    arguments, unknown = top.parse_known_args(argv)
    parser = commands.get(arguments.command, top)
    if unknown:
        flags = re.findall(r"--[a-z-]+", parser.format_usage())
        parser.error(f'"{unknown[0]}" is not understood.{did_you_mean(unknown[0].partition("=")[0], flags)}')
    if arguments.command is None:
        top.error(f"name a command: {', '.join(commands)}. To begin, run `clsc new network.xlsx`.")
    return arguments


def parsers() -> tuple[ArgumentParser, dict[str, ArgumentParser]]:
    """The program's parser, and each command's."""
    top = _Parser(prog="clsc", description="Closed-loop supply chain design.", epilog=_EXIT_CODES)
    top.add_argument("--version", action="version", version=f"clsc {__version__}")
    subparsers = top.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    commands: dict[str, ArgumentParser] = {}
    for name, add_flags, purpose in (
        ("solve", _solve, "design the network; write result.xlsx, result.json and report.html"),
        ("app", _app, "ask what-if questions in the browser"),
        ("check", _check, "validate and summarise the input, without solving"),
        ("new", _new, "write a filled-in workbook to edit"),
        ("generate", _generate, "write a random instance of a published size class"),
        ("evaluate", _evaluate, "find the best flows and the cost for fixed sites"),
        ("scenarios", _scenarios, "solve the base and every scenario, and compare them"),
        ("locate", _locate, "write a copy with coordinates for its towns and postcodes"),
        ("sweep", _sweep, "solve for several limits of one rule, and draw cost against them"),
        ("convert", _convert, "write a network of the loop form in the general form"),
        ("export", _export, "write the whole model as MPS or LP"),
    ):
        commands[name] = subparsers.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        add_flags(commands[name])
    for parser in (top, *commands.values()):
        parser.add_argument("--debug", action="store_true", help="show the traceback of an error")
    return top, commands


def _solve(parser: ArgumentParser) -> None:
    _add_run(parser, "result")
    _add_hedge(parser)
    _add_method(parser)


def _app(parser: ArgumentParser) -> None:
    parser.add_argument("input", nargs="?", metavar="INPUT", help="a workbook, or a folder of CSV files, to watch")
    parser.add_argument("--port", type=int, default=0, metavar="N", help="on 127.0.0.1 (default: any that is free)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def _check(parser: ArgumentParser) -> None:
    _add_input(parser)
    _add_json(parser)


def _new(parser: ArgumentParser) -> None:
    parser.add_argument("out", metavar="PATH", help=_TABLES_PATH)
    parser.add_argument("--example", default="crp", metavar="NAME", help="crp (default), clp, warehouses or batteries")
    _add_force(parser)


def _generate(parser: ArgumentParser) -> None:
    parser.add_argument("size_class", metavar="CLASS", help="CS1 to CS12, or CL1 to CL12")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="default 0")
    parser.add_argument("--model", default="crp", metavar="M", help="crp (default), urp, clp or general")
    parser.add_argument("--out", required=True, metavar="PATH", help=_TABLES_PATH)
    _add_force(parser)


def _evaluate(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--design", metavar="RESULT", help="an earlier result, as its folder or file (default: the today columns)"
    )
    _add_run(parser, "evaluation")
    _add_hedge(parser)


def _scenarios(parser: ArgumentParser) -> None:
    _add_workers(parser)
    _add_run(parser, "scenarios", timed="for each scenario")
    _add_hedge(parser)
    _add_method(parser)


def _locate(parser: ArgumentParser) -> None:
    _add_input(parser)
    parser.add_argument("--out", required=True, metavar="PATH", help=_TABLES_PATH)
    _add_force(parser)
    _add_json(parser)


def _sweep(parser: ArgumentParser) -> None:
    parser.add_argument("--rule", required=True, metavar="NAME", help="a row of the sheet rules")
    parser.add_argument("--values", required=True, type=_values, metavar="A,B,C", help="its limits, such as 3,5,10")
    _add_workers(parser)
    _add_run(parser, "sweep", timed="for each value")
    _add_hedge(parser)
    _add_method(parser)


def _add_workers(parser: ArgumentParser) -> None:
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    parser.add_argument("--workers", type=int, metavar="N", help="local processes (default: one for each core)")


def _convert(parser: ArgumentParser) -> None:
    _add_input(parser)
    parser.add_argument("--out", required=True, metavar="PATH", help=_TABLES_PATH)
    _add_force(parser)


def _export(parser: ArgumentParser) -> None:
    _add_input(parser)
    parser.add_argument("--out", required=True, metavar="FILE", help="a name that ends in .mps or .lp")
    _add_extend(parser)
    _add_hedge(parser)


def _add_run(parser: ArgumentParser, folder: str, timed: str = "in all") -> None:
    _add_input(parser)
    parser.add_argument("--out", metavar="DIR", help=f"default: <input name>-{folder}, beside the input")
    parser.set_defaults(folder_ending=folder)
    parser.add_argument("--gap", type=_share, help="stop at this proven gap (default 0.01%%, the same as 0.0001)")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help=f"wall clock {timed} (default 600)")
    parser.add_argument("--seed", type=int, metavar="N", help="default 0")
    parser.add_argument("--threads", type=int, metavar="N", help="default: all cores")
    _add_extend(parser)
    _add_json(parser)


def _add_method(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("methods").add_argument
    add("--method", metavar="NAME", help=f"{', '.join(METHODS)} (default auto)")
    add("--warm-start", metavar="NAME", help=f"{', '.join(HEURISTICS)}, file.py:Class or none")
    add("--tabu", type=_setting, action="append", metavar="NAME=N", help="a heuristic's parameter; repeatable")
    add("--tolerance", type=_share, help="hbd: stop at this gap (default: --gap if given, else 2%%)")
    add("--max-iterations", type=int, metavar="N", help="hbd: default 250")
    add("--cut-groups", metavar="NAME", help=f"hbd: {', '.join(CUT_GROUPS)} (default direction)")
    add("--plain-cuts", dest="strong_cuts", action="store_false", default=SUPPRESS, help="hbd: do not strengthen cuts")


def _add_hedge(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--hedge", action="store_true", default=None, help="one design for all scenarios (default: the setting)")
    add("--tail", type=_share, metavar="SHARE", help="with --hedge: the mean over this dearest share, such as 20%%")


def _add_input(parser: ArgumentParser) -> None:
    parser.add_argument("input", metavar="INPUT", help="a workbook, or a folder of CSV files")


def _add_extend(parser: ArgumentParser) -> None:
    purpose = "add to the model: the file defines extend(model, network); repeatable"
    parser.add_argument("--extend", dest="extensions", action="append", default=[], metavar="FILE.py", help=purpose)


def _add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON document, and nothing else")


def _add_force(parser: ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace what is there")


def _figure(text: str) -> float:
    """A number or a percentage; NaN for anything else."""
    try:
        # In decimal, so that 0.07% and 0.0007 are the very same number.
        return float(Decimal(text.strip().removesuffix("%")) / (100 if "%" in text else 1))
    except (ArithmeticError, ValueError):
        return math.nan


def _values(text: str) -> list[float]:
    values = [_figure(part) for part in text.split(",")]
    if not all(map(math.isfinite, values)) or re.search(r",0\d\d", text):  # as in 1,000, which is no 1 and 0
        raise ArgumentTypeError(f'"{text}" is not a list of numbers. Write it like 3,5,10 or 1500,2e6 or 20%,30%.')
    return values


def _share(text: str) -> float:
    share = _figure(text)
    if not 0 <= share <= 1:
        raise ArgumentTypeError(f'"{text}" is not a share. Write a percentage such as 0.5%, or its fraction, 0.005.')
    return share


def _setting(text: str) -> tuple[str, int]:
    name, _, value = text.partition("=")
    try:
        return name.strip().replace("-", "_"), int(value)
    except ValueError:
        raise ArgumentTypeError(f'"{text}" is not a name and a whole number, such as rounds=40.') from None
