"""From a network to its path form, in NumPy: nothing here needs compiling."""
