"""Functions of a model: ruin probabilities, scale functions, Wiener–Hopf factors and more."""
