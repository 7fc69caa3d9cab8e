tagger: crf
retag: false
network:
  embedding: 4
  characters: 4
  context: 4
  context_layers: 1
  hidden: 8
  scheme: iobes
  analysers: []
  encoder: null
  encoder_layers: 0
data:
  batch_characters: 150
  windows:
  - 24
  - 32
  - 40
  - 24
  - 32
  - 6
  min_count: 2
  max_features: 150000
  feature_dropout: 0.3
  rare_dropout: 0.0
  noise: 0.15
  foreign: 0.04
  gold_repeats: 2
  workers: 0
optim:
  rate: 0.03
  encoder_rate: 0.0001
  weight_decay: 0.05
  dropout: 0.05
  warmup: 0.04
  patience: 8
  freeze_encoder: false
trainer:
  max_epochs: 3
seed: 1
keep_labels: false
tensorboard: false
save_minutes: 5.0
reading:
  column: upos
  tag_map: {}
  encoding: null
