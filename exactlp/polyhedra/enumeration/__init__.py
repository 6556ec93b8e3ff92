"""The extreme rays of a cone that is given by inequalities. By polarity, also its facets."""
