"""Exact linear algebra: the public functions, over the paper's routes and the automatic one."""
