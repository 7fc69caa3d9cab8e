# A second round of distilling, with --from the first student. Few n-grams are added to its own,
# so that the model stays the same size.
keep_labels: true  # or the tags that come by rule, such as SYM, would go
data:
  max_features: 60000
  gold_repeats: 3
optim:
  lr: 0.003
trainer:
  max_epochs: 3
