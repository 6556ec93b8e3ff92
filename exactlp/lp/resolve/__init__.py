"""Solving again: a program that changes, and the work that is kept from one solve to the next."""
