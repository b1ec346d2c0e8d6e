"""A centroidal model of a legged robot, thousands of times faster than PyBullet.

Servos are stiff, so the legs follow their targets at limited speed and only the body's six
degrees of freedom need dynamics. docs/architecture.md has the model's limits.
"""
