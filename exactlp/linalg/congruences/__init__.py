"""Linear algebra under `modulus=`: systems of congruences, on the kernels of `modular`."""
