"""Servos on a pseudo-terminal, for dry runs and tests.

It takes no address, scale or packet code from the driver or the SDK, so that a mistake in either
shows up as a disagreement.
"""
