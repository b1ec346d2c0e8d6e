# A desk arm of five joints and a gripper, about as large as an SO-101, with a red cap on a finger.
# docs/formats.md explains every key.
format_version: 1
name: desk_arm
urdf: desk_arm.urdf
map: desk_arm.npz
servos: servos.yaml
tip: cap

# A parameter p turns its joint to neutral + gain x (2 p - 1) radians, within its limits.
joints:
  shoulder_pan: {neutral: 0.0, gain: 1.92, velocity: 1.5}
  shoulder_lift: {neutral: -0.3, gain: 2.05, velocity: 1.5}
  elbow_flex: {neutral: -0.2, gain: 1.49, velocity: 1.5}
  wrist_flex: {neutral: 0.3, gain: 1.96, velocity: 1.5}
  wrist_roll: {neutral: 0.0, gain: 2.75, velocity: 1.5}

work_area: {cells: [28, 30, 18], lower: [-0.39, -0.45, 0.0], upper: [0.45, 0.45, 0.54]}
table: 0.0
clearance: 0.005
duration: 3.0
example_target: [0.25, 0.1, 0.1]

variation: {type: polynomial, rate: 0.4, eta: 10}

adaptation: {rho: 0.1, noise_variance: 0.03, kappa: 0.3, good_enough: -0.01, max_trials: 31}
