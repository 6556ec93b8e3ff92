"""Interior-point methods with exactly feasible iterates (section 5 of the paper)."""
