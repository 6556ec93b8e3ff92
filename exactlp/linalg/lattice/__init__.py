"""Matrices over the integers: Hermite and Smith forms, and integer solutions."""
