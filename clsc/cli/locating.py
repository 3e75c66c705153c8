"""What `clsc locate` says."""

from __future__ import annotations

from typing import Any

from clsc.io.locate import CREDIT, Located, describe

_FIELDS = ("name", "postcode", "region", "country", "latitude", "longitude", "population")


def summary(located: Located) -> str:
    done = [(row, match) for row, match in located.matches if match.place]
    left = [(row, match) for row, match in located.matches if not match.place]
    kept = f" {located.kept:,} had coordinates already." if located.kept else ""
    lines = [f"Located {len(done):,} of {len(located.matches):,} places.{kept}"]
    for heading, matches in (
        ("Worth a look:", [(row, match) for row, match in done if match.remark]),
        ("Not located. Add a country, region or postcode, or type the coordinates into the copy:", left),
    ):
        if matches:
            lines += [heading, *(f'  {row.cell}: "{row.location}" is {describe(match)}' for row, match in matches)]
    if not located.formatting_kept:
        lines.append("The copy holds the values only: formatting is kept from xlsx to xlsx.")
    return "\n".join([*lines, CREDIT])


def document(located: Located) -> dict[str, Any]:
    def plain(place: Any) -> dict[str, Any]:
        return {name: value for name, value in place._asdict().items() if name in _FIELDS}

    places = [
        {
            "cell": row.cell,
            "location": row.location,
            "status": match.status,
            "match": match.place and plain(match.place),
            "candidates": list(map(plain, match.candidates)),
            "remark": match.remark,
        }
        for row, match in located.matches
    ]
    return {"format": 1, "places": places, "credit": CREDIT}
