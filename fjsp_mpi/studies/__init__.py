"""The shop generator, the exact model, and campaigns of runs with their statistics."""
