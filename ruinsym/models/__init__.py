"""Risk processes, as immutable values with a Laplace exponent."""
