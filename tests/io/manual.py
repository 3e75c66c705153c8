"""Writes the generated parts of docs/workbook.md and docs/general-form.md: python -m tests.io.manual"""

import re
from pathlib import Path

from clsc.io import limits
from clsc.io.rules import GENERAL_KINDS, LOOP_KINDS
from clsc.io.tables.general_schema import GENERAL
from clsc.io.tables.schema import FORMAT_VERSION, LOOP

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGES = {DOCS / "workbook.md": LOOP, DOCS / "general-form.md": GENERAL}


def _table(*rows):
    titles, *body = ("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows)
    return "\n".join([titles, "|---" * len(rows[0]) + "|", *body])


def _code(words):
    return ", ".join(f"`{word}`" for word in words)


def _columns(title, columns):
    rows = [
        (
            f"**`{column.name}`**" if column.required else f"`{column.name}`",
            column.meaning + (f" One of {_code(column.choices)}." if column.choices else ""),
            column.blank_means,
            ", ".join(column.synonyms),
        )
        for column in columns
    ]
    return _table((title, "Meaning", "Blank means", "Also called"), *rows)


def _section(schema):
    facts = [schema.meaning.replace("|.", "`|`."), "Required." if schema.required else ""]
    facts += [f"Key: {_code(schema.key)}." if schema.key else ""]
    facts += [f"Also called {', '.join(schema.synonyms)}." if schema.synonyms else ""]
    return " ".join(filter(None, facts)) + "\n\n" + _columns("Column", schema.columns)


def blocks(form):
    kinds = LOOP_KINDS if form is LOOP else GENERAL_KINDS
    return {
        "version": f"This page describes version {FORMAT_VERSION} of the format.",
        **{name: _section(schema) for name, schema in form.tables.items()},
        "setting names": _columns("Setting", form.settings.values()),
        "rule filters": _table(("Kind", "Filters"), *((f"`{kind}`", _code(parts)) for kind, parts in kinds.items())),
        "limits": _table(
            ("What", "At most"),
            ("One file", f"{limits.FILE_BYTES // limits.MEGABYTE} MB"),
            ("A workbook, unpacked", f"{limits.UNPACKED_BYTES // limits.MEGABYTE} MB"),
            ("Filled rows of one table", f"{limits.ROWS:,}"),
            ("Filled rows × filled columns of one table", f"{limits.CELLS:,}"),
            ("Lanes of one leg (products × centers × retailers, or plants × centers)", f"{limits.LANES:,}"),
            ("Periods × scenarios × lanes, with hedging", f"{limits.HORIZON_LANES:,}"),
        ),
        "general limits": _table(
            ("What", "At most"),
            ("Lanes in one period, counting each product and mode", f"{limits.PERIOD_LANES:,}"),
            ("Pairs of ends named in `lanes`", f"{limits.PRICED_LANES:,}"),
            ("Processes, counting each site and product", f"{limits.PROCESSES:,}"),
            ("Periods", f"{limits.PERIODS:,}"),
            ("Periods × products × retailers", f"{limits.LANES:,}"),
            ("Periods × scenarios", f"{limits.HORIZON:,}"),
            ("Periods × scenarios × lanes", f"{limits.HORIZON_LANES:,}"),
        ),
    }


def refreshed(path):
    page, generated = path.read_text("utf-8"), blocks(PAGES[path])
    pattern = r"<!-- ([a-z ]+) -->\n.*?<!-- end -->"
    return re.sub(pattern, lambda found: f"<!-- {found[1]} -->\n{generated[found[1]]}\n<!-- end -->", page, flags=re.S)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(refreshed(path), "utf-8", newline="\n")
