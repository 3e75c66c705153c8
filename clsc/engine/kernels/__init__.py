"""The compiled kernels of the ascent. docs/fast-path.md derives what they compute."""
