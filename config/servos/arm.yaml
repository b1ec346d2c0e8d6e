# The arm's 9 servos. Two that face each other turn the base. The AX-18As take 12 V at most.
# docs/formats.md explains every key. The ids, signs and offsets are those of no real robot:
# check each against yours, as docs/safety.md describes, before the servos get any torque.
format_version: 1
baud: 1000000
protocol: 1
servos:
  1: {joint: joint_1, model: MX-28, sign: 1, offset: 0.0}
  2: {joint: joint_1, model: MX-28, sign: -1, offset: 0.0}
  3: {joint: joint_2, model: MX-64, sign: 1, offset: 0.0}
  4: {joint: joint_3, model: MX-28, sign: 1, offset: 0.0}
  5: {joint: joint_4, model: MX-28, sign: 1, offset: 0.0}
  6: {joint: joint_5, model: MX-28, sign: 1, offset: 0.0}
  7: {joint: joint_6, model: AX-18A, sign: 1, offset: 0.0}
  8: {joint: joint_7, model: AX-18A, sign: 1, offset: 0.0}
  9: {joint: joint_8, model: AX-18A, sign: 1, offset: 0.0}
