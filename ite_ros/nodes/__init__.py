"""One thin rclpy shell per node, and the description of the graph that they form."""
