"""What watches a simulated arm: its cameras, and the sensor of its tip."""
