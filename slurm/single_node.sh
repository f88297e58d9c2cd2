#!/bin/bash
# One node with 48 islands:
#
#     sbatch slurm/single_node.sh SHOP RUN.h5 [more flags of fjsp-mpi solve]
#
# Options of sbatch before the script's name override these lines.
#SBATCH --job-name=fjsp-mpi
#SBATCH --nodes=1
#SBATCH --ntasks=48
#SBATCH --time=01:00:00
#SBATCH --open-mode=append

# Your site. Add its partition and account above, as in "#SBATCH --partition=compute".
# module load openmpi
FJSP_MPI=${FJSP_MPI:-fjsp-mpi}                          # or /path/to/.venv/bin/fjsp-mpi
PLUGIN=${PLUGIN:-$("$FJSP_MPI" doctor --srun-plugin)}   # pmix for Open MPI, pmi2 for MPICH

set -euo pipefail
shop=${1:?name the shop} run=${2:?name the run file}
shift 2

# Outlive a signal to the whole job, so that the ranks can save.
trap : USR1 TERM

# Without flags, search for 55 minutes. In any case the run saves and stops before the wall time.
# --resume starts afresh if there is no run file, so the same line serves a job that SLURM requeues.
(($#)) || set -- --time-limit 3300
srun --mpi="$PLUGIN" --kill-on-bad-exit "$FJSP_MPI" solve "$shop" -o "$run" --resume "$@"
