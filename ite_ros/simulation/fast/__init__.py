"""A centroidal model of a legged robot, thousands of times faster than PyBullet.

With six legs or more, servos are stiff, so only the body's six degrees of freedom need dynamics.
With fewer, each joint is a spring. docs/architecture.md has the model's limits.
"""
