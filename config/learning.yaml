# The paper's CNN and the learned selector, at scale `paper`. docs/learning.md explains each key.
# Both learn the array of `system`.
learning_data:
  training_scenes: 1000
  test_scenes: 1000
  label_tolerance: 0

cnn:
  filters: 256
  hidden: 1024
  dropout: 0.5
  train_snr_db: [15, 20, 25]
  batch_size: 128
  iterations: 3000
  learning_rate: 0.01
  halve_every: 500
  momentum: 0.9
  evaluate_every: 150
  evaluation_samples: 384

scales:
  paper: {}
  quick:
    cnn: {filters: 16}
  smoke:
    learning_data: {training_scenes: 8, test_scenes: 8}
    cnn: {filters: 4, hidden: 64, batch_size: 32, iterations: 150, evaluate_every: 50, evaluation_samples: 32}
