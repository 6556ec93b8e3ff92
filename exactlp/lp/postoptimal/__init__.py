"""How an optimum answers to changes in the data: sensitivity ranges and parametric programs."""
