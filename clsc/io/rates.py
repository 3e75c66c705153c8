"""What both forms say about the rates of the table `transport`."""

from __future__ import annotations

from clsc.io.findings import Findings
from clsc.io.tables.table import Table


def warn_of_negative_rates(transport: Table, findings: Findings) -> None:
    transport.report(
        findings.warnings,
        "rate",
        "negative",
        transport.given("rate") < 0,
        lambda row: "a negative rate pays for detours.",
    )
