"""Beliefs about a robot's damage, as weights on thousands of simulated robots."""
