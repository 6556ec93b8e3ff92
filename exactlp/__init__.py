"""Exact linear systems, least squares and linear programming."""
