"""Numerical Laplace inversion, Laguerre series and lattice convolution."""
