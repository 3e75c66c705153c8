import os

# Tests run side by side, and OpenBLAS's idle threads would spin on their cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_sessionstart(session):
    """Compile the kernels once, ahead of all workers, so that no test's time limit is spent on it."""
    if hasattr(session.config, "workerinput"):
        return
    import clsc
    from tests.networks import random_network

    for model in ("crp", "clp"):
        clsc.solve(random_network(0, model), method="benders", warm_start="sns-th")
