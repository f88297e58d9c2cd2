"""The largest shop that the kernels' index types can hold. docs/limits.md states each of these."""

MOST_GENES = 65_000
"""Operations, counted over all possible sublots."""
MOST_MACHINES = 65_000
MOST_RESOURCES = 32_000
MOST_OPTIONS_PER_OPERATION = 65_000
"""Modes, counted once for each machine of a work centre."""
MOST_NEEDS = 16
"""Of one mode."""
MOST_SETUP_ENTRIES = 2_000_000_000
