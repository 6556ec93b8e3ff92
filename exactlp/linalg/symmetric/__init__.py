"""Symmetric matrices: the signs of the eigenvalues, with proofs, and sums of squares."""
