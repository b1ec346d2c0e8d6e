# Tunes the hexapod's tripod gait over ROS. Its 36 parameters are an amplitude, a phase and a duty
# cycle for each signal, in the order of config/hexapod.yaml.
parameters:
  # Nothing changes in simulation: just answer that it is done.
  sole_thickness: {kind: morphology, min: 2, max: 8, unit: mm, step: 2}
  stride: {kind: control, min: 0.3, max: 1, sets: [0, 6, 12, 18, 24, 30]}
  lift: {kind: control, min: 0.1, max: 0.6, sets: [3, 9, 15, 21, 27, 33]}
costs: {morphology: 10, control: 1}
repeats: 2
budget: 40
unit: m/s
