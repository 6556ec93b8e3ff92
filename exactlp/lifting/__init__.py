"""From the digits of a solution, p-adic or binary, to exact rationals."""
