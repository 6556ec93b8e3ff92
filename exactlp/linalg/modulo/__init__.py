"""Linear algebra modulo a number: what the public functions do when they have a `modulus`."""
