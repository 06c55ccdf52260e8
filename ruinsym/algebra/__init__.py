"""Exact numbers, series, Padé approximants, roots and exponential polynomials. It knows no probability."""
