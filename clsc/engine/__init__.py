"""Fast bounds and design evaluators for this problem, plugged into clsc.decomposition."""
