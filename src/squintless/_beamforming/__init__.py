"""Joint targets, hybrid solvers, and the rate and sensing measures."""
