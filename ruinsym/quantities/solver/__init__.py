"""The solver of (generator - q) V + reward = 0 for rational laws, under the conditions of a stated problem."""
