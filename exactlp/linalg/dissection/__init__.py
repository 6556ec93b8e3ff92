"""Nested dissection and the recursive factorization (6)."""
