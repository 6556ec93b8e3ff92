"""The Krylov route of section 4: characteristic polynomial, determinant and adjugate."""
