"""Monte Carlo simulation of the surplus, as a check that shares no mathematics with the formulas."""
