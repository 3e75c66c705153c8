"""`python -m benchmarks.reading INPUT`: print the seconds that `clsc.read` takes, with the imports that it defers."""

import sys
import time

import clsc

if __name__ == "__main__":
    read, started = clsc.read, time.perf_counter()
    read(sys.argv[1])
    print(round(time.perf_counter() - started, 2))
