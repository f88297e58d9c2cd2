"""Campaigns of runs, what-if scenarios, and their statistics."""
