"""`2sga` and `rga`."""
