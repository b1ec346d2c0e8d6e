"""The nodes that move the joints: real servos, emulated ones, and a simulator."""
