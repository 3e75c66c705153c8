"""Models that an extension has made nonlinear."""
