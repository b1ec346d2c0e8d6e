# The two-parameter study of Saar, Giardina and Iida (2018). docs/tuning.md explains every key.
parameters:
  curvature: {kind: morphology, min: 0, max: 8, unit: 1/m, step: 0.1}
  frequency: {kind: control, min: 3, max: 6, unit: Hz}
costs: {morphology: 30, control: 10}
repeats: 3
budget: 600
unit: m/s
