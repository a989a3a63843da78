#!/bin/bash
#SBATCH --job-name=strobeam
#SBATCH --time=24:00:00
#SBATCH --cpus-per-task=16
#SBATCH --signal=USR1@300
#SBATCH --requeue
#SBATCH --open-mode=append

srun --cpus-per-task="$SLURM_CPUS_PER_TASK" strobeam run case.toml --resume --wall-time 23h50m
status=$?
if ((status == 75)); then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit $status
