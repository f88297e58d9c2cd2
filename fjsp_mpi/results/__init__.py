"""Run files and their checkpoints. Nothing here needs MPI or the kernels."""
