# After the soft arm of Mouret and Clune (2015). Its tubes sag, so the URDF cannot tell its reach.
name: soft_arm
urdf: soft_arm.urdf.xacro
tip: cap

joints:
  servo_1: {gain: 0.9, velocity: 2.0}
  servo_2: {gain: 0.9, velocity: 2.0}
  servo_3: {gain: 0.9, velocity: 2.0}

work_area: {cells: [50, 60], lower: [-0.5, -0.65], upper: [0.6, 0.65]}
clearance: 0.03
duration: 3.0
variation: {type: gaussian, sigma: 0.1}

gravity: [-9.81, 0, 0]
springs: {tube_1a: 1.2, tube_1b: 1.2, tube_2a: 0.6, tube_2b: 0.6, tube_3a: 0.6, tube_3b: 0.6}
