"""Shops, schedules, objectives, settings, the verifier and lower bounds. No files, MPI or kernels."""
