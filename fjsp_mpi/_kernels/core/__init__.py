"""A shop's arrays, random numbers, gene orders and the Pareto archive."""
