"""The text layouts of the benchmark collections."""
