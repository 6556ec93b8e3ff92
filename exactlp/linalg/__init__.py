"""Exact linear algebra: the paper's routes, the automatic one, and the public functions."""
