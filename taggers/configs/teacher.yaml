# The teachers of the bundled models: XLM-R base's first 8 layers, which a CPU can afford.
network:
  encoder: FacebookAI/xlm-roberta-base
  encoder_layers: 8
  hidden: 256
data:
  batch_characters: 1300
  windows: [32, 40, 24, 48, 40, 10]
  feature_dropout: 0.4
  min_count: 2
  rare_dropout: 0
  noise: 0.03
  foreign: 0.02
optim:
  lr: 0.004
  weight_decay: 0.01
  dropout: 0.2
  warmup: 0.06
trainer:
  max_epochs: 4
