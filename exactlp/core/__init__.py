"""Numbers, vectors, matrices, errors and limits: what every other layer stands on."""
