# The robot of a1.yaml, with the three functions of own_parts.py in place of the built-in ones.
name: a1_with_own_parts
urdf: package://pybullet_data/a1/a1.urdf
map: own_parts.npz
feet: {FR: FR_toe, FL: FL_toe, RR: RR_toe, RL: RL_toe}

joints:
  FR_hip_joint: {neutral: -0.15}
  FR_upper_joint: {neutral: 0.9, velocity: 5}
  FR_lower_joint: {neutral: -1.7, velocity: 5}
  FL_hip_joint: {neutral: 0.15}
  FL_upper_joint: {neutral: 0.9, velocity: 5}
  FL_lower_joint: {neutral: -1.7, velocity: 5}
  RR_hip_joint: {neutral: -0.15}
  RR_upper_joint: {neutral: 0.9, velocity: 5}
  RR_lower_joint: {neutral: -1.7, velocity: 5}
  RL_hip_joint: {neutral: 0.15}
  RL_upper_joint: {neutral: 0.9, velocity: 5}
  RL_lower_joint: {neutral: -1.7, velocity: 5}

controller:
  type: own_parts:sine_gait
  period: 0.5
  reference: [0.5, 0.5, 0.0, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.5, 0.0]

descriptor:
  type: own_parts:front_and_rear_duty
  cells: [30, 30]
  lower: [0, 0]
  upper: [1, 1]

performance:
  type: own_parts:straight_speed
  unit: m/s
  max_plausible_speed: 2.0

adaptation: {rho: 0.1}
