"""Sparse elimination modulo a prime of any size.

Entries are symmetric residues, those of least size, so that small integers stay small and in
machine words however long the prime is. Inside this package the entries of a row are in any order.
"""
