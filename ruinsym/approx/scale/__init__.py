"""Approximations of the scale function W_q (Avram, Horváth, Provost and Solon, 2019)."""
