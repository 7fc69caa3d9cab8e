# All of XLM-R base under the character CRF, on one GPU. Add --analyser for a further gain.
network:
  encoder: FacebookAI/xlm-roberta-base
  hidden: 256
data:
  batch_characters: 4000
  feature_dropout: 0.4
  workers: 4
optim:
  lr: 0.004
  encoder_lr: 5.0e-5
  weight_decay: 0.01
  dropout: 0.2
  warmup: 0.06
trainer:
  accelerator: cuda
  precision: bf16-mixed
  max_epochs: 15
