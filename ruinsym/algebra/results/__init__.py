"""Functions of ``x``: the interface that they share, its exact kinds, and the operations that combine any kinds."""
