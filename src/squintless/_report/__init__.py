"""Plots, tables and claims: Datasets in, files out, no simulation."""
