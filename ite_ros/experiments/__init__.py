"""Optimising on the real robot, with no simulator: studies of a design, and surveys for a map."""
