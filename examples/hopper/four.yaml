# Its four-parameter study, which begins with whatever two.yaml has found.
parameters:
  heel: {kind: morphology, min: 0, max: 8, unit: 1/m, step: 0.1, was: curvature}
  toe: {kind: morphology, min: 0, max: 8, unit: 1/m, step: 0.1, was: curvature}
  frequency: {kind: control, min: 3, max: 6, unit: Hz}
  duty: {kind: control, min: 0.1, max: 0.6, step: 0.01, was: 0.25}
costs: {morphology: 30, control: 10}
repeats: 3
budget: 600
unit: m/s
start_from: two.yaml
