"""Working out a robot file from a URDF alone."""
