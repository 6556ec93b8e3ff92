"""Karmarkar's method with exactly feasible iterates (section 5 of the paper)."""
