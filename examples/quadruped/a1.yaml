# The Unitree A1 that comes with PyBullet. This file is by hand, with the paper's controller.
format_version: 1
name: a1
urdf: package://pybullet_data/a1/a1.urdf
map: a1.npz

feet:
  FR: FR_toe
  FL: FL_toe
  RR: RR_toe
  RL: RL_toe

# The hips hold still, the thighs swing, and the knees lift the feet. The URDF's speed limits are
# those of a running robot; a walk needs far less.
joints:
  FR_hip_joint: {neutral: -0.15}
  FR_upper_joint: {neutral: 0.9, signal: FR_swing, gain: 0.2, velocity: 2}
  FR_lower_joint: {neutral: -1.7, signal: FR_lift, gain: 0.2, velocity: 2}
  FL_hip_joint: {neutral: 0.15}
  FL_upper_joint: {neutral: 0.9, signal: FL_swing, gain: 0.2, velocity: 2}
  FL_lower_joint: {neutral: -1.7, signal: FL_lift, gain: 0.2, velocity: 2}
  RR_hip_joint: {neutral: -0.15}
  RR_upper_joint: {neutral: 0.9, signal: RR_swing, gain: 0.2, velocity: 2}
  RR_lower_joint: {neutral: -1.7, signal: RR_lift, gain: 0.2, velocity: 2}
  RL_hip_joint: {neutral: 0.15}
  RL_upper_joint: {neutral: 0.9, signal: RL_swing, gain: 0.2, velocity: 2}
  RL_lower_joint: {neutral: -1.7, signal: RL_lift, gain: 0.2, velocity: 2}

controller:
  type: periodic
  period: 0.6
  # The reference gait is a trot: diagonal legs move together.
  signals:
    FR_swing: {amplitude: 1.0, phase: 0.0}
    FR_lift: {amplitude: 1.0, phase: 0.25}
    FL_swing: {amplitude: 1.0, phase: 0.5}
    FL_lift: {amplitude: 1.0, phase: 0.75}
    RR_swing: {amplitude: 1.0, phase: 0.5}
    RR_lift: {amplitude: 1.0, phase: 0.75}
    RL_swing: {amplitude: 1.0, phase: 0.0}
    RL_lift: {amplitude: 1.0, phase: 0.25}

descriptor: {type: duty_factor, levels: 7}
performance: {type: forward_speed, duration: 5.0, max_plausible_speed: 2.0}

variation: {redraw_rate: 0.03, step_rate: 0.05, crossover_rate: 0.3, block_size: 6}
selection: {tournament_share: 0.5}
