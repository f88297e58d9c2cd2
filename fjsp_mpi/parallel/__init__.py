"""The ranks: launching them, their rounds and migrations, signals, and SLURM."""
