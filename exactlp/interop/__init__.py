"""Bridges to SciPy, SymPy, highspy, executors and Matplotlib."""
