"""From sheets of cells to checked tables."""
