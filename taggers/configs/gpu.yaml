# The small network on one GPU. Larger batches keep the device busy, and so need more epochs.
data:
  batch_characters: 10000
  workers: 4
trainer:
  accelerator: cuda
  precision: bf16-mixed  # 16-mixed on cards older than Ampere
  max_epochs: 40
