"""The Lagrangian tree: bounds by dual ascent, designs by rounding and local search."""
