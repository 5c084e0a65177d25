# The paper's CNN and the learned selector, at scale `paper`. docs/configuration.md explains each key.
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
  loss: softmax
  evaluate_every: 150
  evaluation_samples: 384

# The same CNN again, on as many of its scenes as the paper's count of samples implies.
cnn_few_scenes:
  training_scenes: 100

se_vs_test_snr:
  test_snr_db: [-10, -5, 0, 5, 10, 15, 20]

learned_selector:
  training_scenes: 20000
  band_views: 2
  band_snr_db: [-15, 20]
  subcarrier_views: 3
  subcarrier_snr_db: [-10, 25]
  hidden: [256, 256]
  batch_size: 256
  iterations: 5000
  learning_rate: 0.003
  weight_decay: 0.1
  shortlist: 8
  validation_scenes: 250

selector_transfer:
  trials: 250
  test_snr_db: 10
  angle_range_deg: [-60, 60]
  paths: 8

# {antennas, selected, group_size} trains a second selector, for `squintless design --model`.
own_selector: null

scales:
  paper: {}
  quick:
    learning_data: {training_scenes: 100, test_scenes: 200}
    cnn: {filters: 16, iterations: 800, evaluate_every: 80}
    se_vs_test_snr: {test_snr_db: [-10, 0, 10, 20]}
    learned_selector: {training_scenes: 5000, iterations: 1000, validation_scenes: 50}
    selector_transfer: {trials: 100}
  smoke:
    learning_data: {training_scenes: 6, test_scenes: 12}
    cnn:
      filters: 4
      hidden: 64
      batch_size: 32
      iterations: 150
      evaluate_every: 50
      evaluation_samples: 48
    cnn_few_scenes: {training_scenes: 4}
    se_vs_test_snr: {test_snr_db: [-10, 10]}
    learned_selector: {training_scenes: 320, hidden: [32], iterations: 100, validation_scenes: 4}
    selector_transfer: {trials: 6}
