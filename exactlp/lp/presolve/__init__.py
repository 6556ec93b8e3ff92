"""Exact reductions of a program, and the way back."""
