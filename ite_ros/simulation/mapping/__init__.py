"""Simulating many behaviours at once, to build, replay and check a map."""
