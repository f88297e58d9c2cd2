"""MPI and migration. The only package that imports mpi4py."""
