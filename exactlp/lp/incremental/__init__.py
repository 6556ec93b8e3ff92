"""Solving again after a change, from the last basis and its exact solution."""
