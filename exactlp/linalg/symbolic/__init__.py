"""Matrices whose entries are polynomials, or quotients of them. FLINT does the arithmetic."""
