#!/bin/bash
# Two nodes with 40 islands each:
#
#     sbatch slurm/multi_node.sh SHOP RUN.h5 [more flags of fjsp-mpi solve]
#
# Options of sbatch before the script's name override these lines. Every node must see the installation.
# Only the first needs the shop and the run file.
#SBATCH --job-name=fjsp-mpi
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=40
#SBATCH --time=04:00:00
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

# Put the ranks per host into the log, and fail at once if they cannot reach each other.
srun --mpi="$PLUGIN" --kill-on-bad-exit "$FJSP_MPI" doctor -o "$(dirname -- "$run")"

# Without flags, search for 3 h 50 min. In any case the run saves and stops before the wall time.
# --resume starts afresh if there is no run file, so the same line serves a job that SLURM requeues.
(($#)) || set -- --time-limit 13800
srun --mpi="$PLUGIN" --kill-on-bad-exit "$FJSP_MPI" solve "$shop" -o "$run" --resume "$@"
