"""Least squares: the forms of section 2 of the paper, and the least-norm solution."""
