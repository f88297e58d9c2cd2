"""What surrounds the ranks: their launcher, signals, and SLURM."""
