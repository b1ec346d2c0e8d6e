# The hexapod's 18 servos.
# docs/formats.md explains every key. The ids, signs and offsets are those of no real robot:
# check each against yours, as docs/safety.md describes, before the servos get any torque.
format_version: 1
baud: 1000000
protocol: 1
servos:
  1: {joint: rf_coxa, model: MX-28, sign: 1, offset: 0.0}
  2: {joint: rf_femur, model: MX-28, sign: 1, offset: 0.0}
  3: {joint: rf_tibia, model: MX-28, sign: 1, offset: 0.0}
  4: {joint: rm_coxa, model: MX-28, sign: 1, offset: 0.0}
  5: {joint: rm_femur, model: MX-28, sign: 1, offset: 0.0}
  6: {joint: rm_tibia, model: MX-28, sign: 1, offset: 0.0}
  7: {joint: rr_coxa, model: MX-28, sign: 1, offset: 0.0}
  8: {joint: rr_femur, model: MX-28, sign: 1, offset: 0.0}
  9: {joint: rr_tibia, model: MX-28, sign: 1, offset: 0.0}
  10: {joint: lr_coxa, model: MX-28, sign: 1, offset: 0.0}
  11: {joint: lr_femur, model: MX-28, sign: 1, offset: 0.0}
  12: {joint: lr_tibia, model: MX-28, sign: 1, offset: 0.0}
  13: {joint: lm_coxa, model: MX-28, sign: 1, offset: 0.0}
  14: {joint: lm_femur, model: MX-28, sign: 1, offset: 0.0}
  15: {joint: lm_tibia, model: MX-28, sign: 1, offset: 0.0}
  16: {joint: lf_coxa, model: MX-28, sign: 1, offset: 0.0}
  17: {joint: lf_femur, model: MX-28, sign: 1, offset: 0.0}
  18: {joint: lf_tibia, model: MX-28, sign: 1, offset: 0.0}
