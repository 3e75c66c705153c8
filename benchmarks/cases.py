"""`python -m benchmarks.cases FOLDER [NAME ...]` writes the benchmarks' networks as workbooks.

A name is one of:
  a reference case           cl12, recycling, cl12-years, cl12-greenfield-2
  a family and a seed        recycling-3, greenfield-7, single-1, single-optional-1, single-modes-1, clp-tight-1,
                             mixed-17, national, priced-lanes
  with periods or scenarios  recycling-years-1, cl12-years-1x50, cs12-years-1, cl12-futures-2, cs12-futures-1x200
  a public instance          asu-f25-c50-s64-r10-1, mauri-C1, diaz-p30, yang-p1, holmberg-p1, orlib-cap41
  one of these, converted    converted-cl12
"""

from __future__ import annotations

import argparse
import re
import shutil
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from benchmarks import command, families, instances
from benchmarks.instances import SHARED, Tables
from clsc.io import write_tables

_FAMILIES: dict[str, Callable[..., Tables]] = {
    "recycling": families.recycling,
    "recycling-years": families.recycling_years,
    "cl12-years": families.years,
    "cs12-years": partial(families.years, size="CS12"),
    "cl12-futures": families.futures,
    "cs12-futures": partial(families.futures, size="CS12"),
    "greenfield": families.greenfield,
    "single": families.single,
    "single-optional": families.single_optional,
    "single-modes": families.single_modes,
    "clp-tight": families.clp_tight,
    "national": families.national,
    "priced-lanes": families.priced_lanes,
    "mixed": families.mixed,
}
_PUBLIC = ("asu", "mauri", "diaz", "yang", "holmberg", "orlib", "fernandes")
_ONE_OF_EACH = (
    *("recycling-1", "recycling-years-1", "cl12-years-1", "cl12-futures-1", "greenfield-1", "single-1", "clp-tight-1"),
    *("asu-f25-c50-s64-r10-1", "mauri-C1", "diaz-p30", "yang-p1"),
)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", default=_ONE_OF_EACH, metavar="NAME", help="default: one of each family")
    options = parser.parse_args(arguments)
    for name in options.names:
        try:
            print(workbook(name, options.folder), flush=True)
        except LookupError as error:
            parser.error(str(error))


def workbook(name: str, folder: Path) -> Path:
    """The named case in `folder`, written unless it is there already."""
    path = folder / f"{name}.xlsx"
    if path.exists():
        return path
    folder.mkdir(parents=True, exist_ok=True)
    references = [file for part in ("cases", "networks") if (file := SHARED / part / path.name).exists()]
    if references:
        shutil.copyfile(references[0], path)
    elif name.startswith("converted-"):
        command.measure(["clsc", "convert", workbook(name.removeprefix("converted-"), folder), "--out", path])
    else:
        write_tables(tables(name), path)
    return path


def tables(name: str) -> Tables:
    """A generated or a public case."""
    collection, _, member = name.partition("-")
    if collection in _PUBLIC:
        for instance in getattr(instances, collection)():
            if instance.name == member:
                return instance.tables()
    elif (match := re.fullmatch(r"(.+?)(?:-(\d+)(?:x(\d+))?)?", name)) and match[1] in _FAMILIES:
        return _FAMILIES[match[1]](int(match[2] or 1), *([int(match[3])] if match[3] else []))
    raise LookupError(f'There is no case "{name}".')


if __name__ == "__main__":
    main()
