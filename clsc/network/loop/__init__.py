"""The loop form: its view of a network by legs, and the general network that it stands for."""
