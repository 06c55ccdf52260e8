"""Exact test cases: models built from their roots and poles."""
