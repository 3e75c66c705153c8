"""Generic Benders decomposition."""
