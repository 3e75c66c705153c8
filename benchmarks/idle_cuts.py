"""`python -m benchmarks.idle_cuts INPUT --out DIR ...`: like `clsc solve`, with a cut generator that yields nothing."""

from __future__ import annotations

from argparse import ArgumentParser

import clsc


class Idle:
    def cuts(self, split: object, point: object, search: object) -> tuple[()]:
        return ()


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("input")
    for flag, kind in (("--out", str), ("--method", str), ("--gap", float), ("--time-limit", float)):
        parser.add_argument(flag, type=kind, required=True)
    options = vars(parser.parse_args())
    network, out = clsc.read(options.pop("input")), options.pop("out")
    clsc.solve(network, cut_generators=[Idle()], **options).write(out)


if __name__ == "__main__":
    main()
