"""From an earlier plan to the shop of a new one. Nothing here needs the kernels or MPI."""
