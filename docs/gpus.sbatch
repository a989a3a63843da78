#!/bin/bash
#SBATCH --job-name=strobeam
#SBATCH --time=24:00:00
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --gpus-per-node=4
#SBATCH --cpus-per-task=4
#SBATCH --signal=USR1@300

# "srun --mpi=list" shows what this cluster offers. Without one, the tasks would not join.
srun --mpi=pmix --cpus-per-task="$SLURM_CPUS_PER_TASK" strobeam run case.toml --backend cuda --resume --wall-time 23h50m
