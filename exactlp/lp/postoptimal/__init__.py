"""How far costs, sides and columns can move: sensitivity, one parameter, and coupled columns."""
