#!/bin/bash
# Ten runs of 8 islands, one per seed, written to FOLDER/seed-N.h5:
#
#     sbatch slurm/seed_array.sh SHOP FOLDER [more flags of fjsp-mpi solve]
#
# Options of sbatch before the script's name override these lines. The array's indices are the seeds.
#SBATCH --job-name=fjsp-mpi-seeds
#SBATCH --array=1-10
#SBATCH --nodes=1
#SBATCH --ntasks=8
#SBATCH --time=00:15:00
#SBATCH --open-mode=append

# Your site. Add its partition and account above, as in "#SBATCH --partition=compute".
# module load openmpi
FJSP_MPI=${FJSP_MPI:-fjsp-mpi}                          # or /path/to/.venv/bin/fjsp-mpi
PLUGIN=${PLUGIN:-$("$FJSP_MPI" doctor --srun-plugin)}   # pmix for Open MPI, pmi2 for MPICH

set -euo pipefail
shop=${1:?name the shop} folder=${2:?name the folder for the run files}
shift 2

# Outlive a signal to the whole job, so that the ranks can save.
trap : USR1 TERM

# Without flags, search for 10 minutes. Submitting the array again finishes the runs that were cut
# short, and leaves the others as they are.
(($#)) || set -- --time-limit 600
srun --mpi="$PLUGIN" --kill-on-bad-exit "$FJSP_MPI" solve "$shop" \
    --seed "$SLURM_ARRAY_TASK_ID" -o "$folder/seed-$SLURM_ARRAY_TASK_ID.h5" --resume "$@"
