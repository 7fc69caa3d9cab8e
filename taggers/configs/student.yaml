# The bundled models' network, a little narrower than the default at the character level for speed.
network:
  characters: 48
data:
  max_features: 170000
trainer:
  max_epochs: 5
