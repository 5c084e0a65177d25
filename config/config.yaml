# The model and the paper's figures, at scale `paper`. docs/configuration.md explains each
# key, and docs/method.md the values that the paper leaves open.
seed: 0
trials: 500
channel_file: null
own_schemes: null
comparisons: null

scene:
  carrier_hz: 300 GHz
  bandwidth_hz: 30 GHz
  subcarriers: 16
  receive_antennas: 16
  paths: 3
  targets: 3
  angle_range_deg: [30, 150]
  sine_range: null
  line_of_sight: false
  distance_m: 10
  max_excess_delay_ns: 5
  ray_decay_ns: 10

sensing:
  directions: known
  snapshots: 256
  echo_snr_db: 10

# Each figure varies some of these and keeps the rest.
system:
  antennas: 32
  selected: 8
  group_size: 4
  rf_chains: 8
  streams: 3
  tradeoff: 0.5
  snr_db: 0

solver:
  tolerance: 0.001
  max_iterations: 200
  manifold_steps: 10

search:
  exhaustive_up_to: 100
  shortlist: 8

# These change no result, beyond a GPU's rounding.
execution:
  block_size: 4096
  trials_per_job: 125
  gpus: 0
  most_candidates: 1000000000

se_vs_snr:
  antennas: [32, 128]
  snr_db: [-20, -15, -10, -5, 0, 5, 10]
se_vs_selected:
  antennas: 64
  selected: [4, 8, 12, 16, 20, 24, 28, 32]
se_vs_rf_chains:
  antennas: 128
  rf_chains: [3, 4, 5, 6, 7, 8]
  shortlist: 32
subarray_counts:
  antennas: [32, 64]
  group_size: [1, 2, 4, 8]
se_vs_group_size:
  antennas: 16
  group_size: [1, 2, 4, 8]
se_vs_tradeoff:
  tradeoff: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1]
timing:
  antennas: 16
  selected: [2, 3, 4, 5, 6, 7, 8]
  group_size: [1, 2, 4]
  repeats: 15
array_gain:
  direction_deg: 60
  directions: 401
block_memory:
  antennas: 24
  blocks: [1, 2, 4, 8, 16, 32]
complexity:
  sizes: {selected: 128, rf_chains: 8, subcarriers: 16, streams: 1}
  factors: [1, 2, 4, 8]
baseband_update:
  forced_rounds: 50
sensitivity:
  snr_db: [-20, -10, 0, 10]
  relative_bandwidth: [0.01, 0.05, 0.1, 0.2]
  streams: [1, 2, 3]
  angle_range_deg: [[30, 150], [-60, 60]]
  sine_range: [[-1, 1]]
  selected: [4, 8, 12, 16]
  rf_chains: [4, 8]
  group_size: [1, 4]
  tradeoff: [0.5, 1]
  shortlist: 2

scales:
  paper: {}
  quick:
    trials: 100
    timing: {repeats: 3}
    sensitivity: {relative_bandwidth: [0.01, 0.2], streams: [1, 3]}
  smoke:
    trials: 6
    execution: {trials_per_job: 6}
    se_vs_snr: {snr_db: [-10, 0, 10]}
    se_vs_selected: {selected: [4, 8, 12]}
    se_vs_rf_chains: {rf_chains: [3, 6, 8]}
    se_vs_tradeoff: {tradeoff: [0, 0.5, 1]}
    timing: {selected: [2, 8], repeats: 2}
    block_memory: {antennas: 20, blocks: [1, 4, 16]}
    sensitivity: {snr_db: [-10, 0], relative_bandwidth: [0.2], streams: [1, 3], selected: [8, 12]}
