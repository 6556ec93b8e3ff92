"""From a point inside an optimal face to a basis, in floating point."""
