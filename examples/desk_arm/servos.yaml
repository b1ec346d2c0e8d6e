# The desk arm's five STS3215 servos, which take 7.4 V at most. The gripper's is left alone.
# docs/formats.md explains every key. The ids, signs and offsets are those of no real robot:
# check each against yours, as docs/safety.md describes, before the servos get any torque.
format_version: 1
baud: 1000000
protocol: feetech
servos:
  1: {joint: shoulder_pan, model: STS3215, sign: 1, offset: 0.0}
  2: {joint: shoulder_lift, model: STS3215, sign: 1, offset: 0.0}
  3: {joint: elbow_flex, model: STS3215, sign: 1, offset: 0.0}
  4: {joint: wrist_flex, model: STS3215, sign: 1, offset: 0.0}
  5: {joint: wrist_roll, model: STS3215, sign: 1, offset: 0.0}
