# Fine-tuning where both the words and the tagset are new. It forgets more than the defaults do,
# so it costs points on text that is close to the old treebank's.
data:
  min_count: 1
  rare_dropout: 1.5
  feature_dropout: 0.5
optim:
  lr: 0.008
trainer:
  max_epochs: 20
