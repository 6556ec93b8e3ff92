"""Linear programs as data, their certificates, and the checker."""
