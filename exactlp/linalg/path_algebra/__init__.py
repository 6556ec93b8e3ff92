"""Best paths in a graph, by the elimination that solves linear systems, over a semiring."""
