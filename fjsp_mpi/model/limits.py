"""The largest shop that the kernels' index types can hold. docs/limits.md states each of these."""

MOST_GENES = 65_000
"""Operations, counted over all possible sublots."""
MOST_MACHINES = 65_000
MOST_OPTIONS_PER_OPERATION = 255
MOST_SETUP_ENTRIES = 2_000_000_000
