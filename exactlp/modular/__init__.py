"""Arithmetic modulo a prime: primes, products, and dense and sparse elimination."""
