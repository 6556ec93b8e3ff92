"""Readers and writers of models, matrices, solutions and proofs."""
