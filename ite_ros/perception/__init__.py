"""Measuring performance from sensors."""
