"""Ruin of a random walk: in discrete time, and under renewal arrivals or gains with laws that are not rational."""
