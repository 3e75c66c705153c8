"""`python timed.py ARGUMENT ...`: run `python -m ARGUMENT ...`, then print its seconds and peak memory as JSON.

It is a small process of its own because a child's peak memory starts from its parent's.
"""

import json
import subprocess
import sys
import time


def main() -> None:
    started = time.perf_counter()
    subprocess.run([sys.executable, "-m", *sys.argv[1:]], check=False)
    seconds, gigabytes = round(time.perf_counter() - started, 2), None
    if sys.platform != "win32":
        import resource

        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        gigabytes = round(peak * (1 if sys.platform == "darwin" else 1024) / 1e9, 2)
    print("\n" + json.dumps({"seconds": seconds, "gigabytes": gigabytes}))


if __name__ == "__main__":
    main()
