"""The robot in PyBullet: its world, its servos, and single episodes."""
