# A long run on many ranks. The population and the migration adapt to the time and the ranks.
time_limit: 3600   # seconds; inside a SLURM job the run also stops before the wall time
seed: 1            # each rank derives a stream of its own from it
migration:
  migrants: 1      # per edge; more makes the islands alike sooner
  choice: best
