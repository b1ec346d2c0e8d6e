"""The belief about an arm in 3-D: a few explanations, each with a Gaussian over its amounts."""
