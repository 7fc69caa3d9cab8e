#!/bin/bash
# sbatch configs/slurm.sh --train train.conllu --dev dev.conllu --out runs/big
#SBATCH --job-name=taggers
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=2
#SBATCH --gpus-per-node=2
#SBATCH --cpus-per-task=6
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
# Two minutes before the limit, training gets SIGTERM: it saves, and exits with 143.
#SBATCH --signal=TERM@120

# This script has to outlive the signal, to requeue.
trap : TERM USR1

srun python -m taggers train --config gpu --trainer.strategy ddp \
    --trainer.num_nodes "$SLURM_NNODES" --trainer.devices "$SLURM_NTASKS_PER_NODE" "$@"
status=$?

# The same command resumes from the last checkpoint, even with --overwrite.
if [ "$status" -eq 143 ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
