"""Designs for users' own channels."""
