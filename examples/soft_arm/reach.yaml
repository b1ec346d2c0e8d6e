# How high the cap can get (x) at each horizontal position (y). docs/tuning.md explains every key.
descriptor:
  y: {min: -0.55, max: 0.55, cells: 64}
performance: x
trials: 420
random_trials: 120
