"""Results as functions in other languages."""
