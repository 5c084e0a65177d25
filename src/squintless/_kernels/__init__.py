"""Compiled loops. Each has a NumPy twin that states its maths."""
