"""The ways in which a simulated robot can differ from the intact one."""
