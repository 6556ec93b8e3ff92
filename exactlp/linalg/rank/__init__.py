"""Matrices of any shape: proved rank, null space, and systems with no solution or many."""
