"""`python -m benchmarks.scip MODEL GAP SECONDS`: solve an MPS file with SCIP, and print the outcome as JSON."""

from __future__ import annotations

import json
import sys

from pyscipopt import Model


def main(path: str, gap: str, seconds: str) -> None:
    model = Model()
    model.hideOutput()
    model.readProblem(path)
    model.setParams({"limits/gap": float(gap), "limits/time": float(seconds)})
    model.optimize()
    cost = model.getObjVal() if model.getNSols() else None
    bound = model.getDualbound() if abs(model.getDualbound()) < model.infinity() else None
    reached = (cost - bound) / abs(bound) if cost is not None and bound else None
    status = "optimal" if model.getStatus() in ("optimal", "gaplimit") else "feasible" if cost else "no_solution"
    print(json.dumps({"status": status, "method": "scip", "cost": cost, "bound": bound, "gap": reached}))


if __name__ == "__main__":
    main(*sys.argv[1:])
