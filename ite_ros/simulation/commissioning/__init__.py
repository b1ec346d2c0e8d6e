"""Trying a new robot in simulation: its reference gait, and what is wrong with it."""
