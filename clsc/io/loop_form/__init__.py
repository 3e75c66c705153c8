"""From the tables of the loop form to a network."""
