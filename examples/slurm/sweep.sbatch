#!/usr/bin/env bash
#SBATCH --job-name=heapbmc
#SBATCH --array=0-7
#SBATCH --cpus-per-task=2
set -eu

# Exit codes 1 and 3 are results, which `merge` reports. Anything else fails the task.
heapbmc sweep "$@" --cache .heapbmc-cache --jobs "$SLURM_CPUS_PER_TASK" \
  --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
  --format json --output "shard-$SLURM_ARRAY_TASK_ID.json" || [[ $? == [13] ]]
