"""Solving linear programs: the choice of a method, and the methods."""
