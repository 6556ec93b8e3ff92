"""The signatures and objects of other libraries: SciPy, SymPy and highspy."""
