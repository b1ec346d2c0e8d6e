# The planar arm of Cully et al. (2015). docs/formats.md explains every key.
format_version: 1
name: arm
urdf: ../urdf/arm.urdf
map: ../maps/arm.npz
servos: servos/arm.yaml
tip: cap

# A parameter p turns its joint to gain x (2 p - 1) radians. The speed is held well below what the
# servos can do, so that the arm does not whip.
joints:
  joint_1: {gain: 1.570796, velocity: 2.0}
  joint_2: {gain: 1.570796, velocity: 2.0}
  joint_3: {gain: 1.570796, velocity: 2.0}
  joint_4: {gain: 1.570796, velocity: 2.0}
  joint_5: {gain: 1.570796, velocity: 2.0}
  joint_6: {gain: 1.570796, velocity: 2.0}
  joint_7: {gain: 1.570796, velocity: 2.0}
  joint_8: {gain: 1.570796, velocity: 2.0}

work_area: {cells: [100, 200], lower: [0.0, -0.7], upper: [0.7, 0.7]}
clearance: 0.04
duration: 2.0
example_target: [0.45, 0.2]

variation: {type: polynomial, rate: 0.125, eta: 10}

adaptation:
  rho: 0.1
  noise_variance: 0.03
  kappa: 0.3
  good_enough: -0.05
  max_trials: 31
