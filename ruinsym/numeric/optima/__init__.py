"""Global optima of results and expressions: the engine of `maximize`, the dividend problems and the retention."""
