"""Bases in exact arithmetic: the standard form, its vertices, and the simplex method."""
