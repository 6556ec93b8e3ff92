"""Solution files of other solvers, read as claims about a model."""
