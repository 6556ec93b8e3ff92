"""Determinants: a tight bound on the size, and residues modulo many primes at once."""
