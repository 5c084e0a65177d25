"""Subarray codebooks and the searches over them."""
