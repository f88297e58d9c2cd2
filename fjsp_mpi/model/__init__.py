"""Shops, schedules, objectives, the verifier and lower bounds. No files, MPI or kernels."""
