"""One problem, one `solve` and one `evaluate`, for the tool, the figures and the public blocks."""
