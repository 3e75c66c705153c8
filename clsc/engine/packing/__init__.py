"""Good assignments of whole items to sites with capacities. They prove nothing."""
