import os

# Tests run side by side, and OpenBLAS's idle threads would spin on their cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
