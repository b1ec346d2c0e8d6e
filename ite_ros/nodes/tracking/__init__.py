"""The nodes that measure the robot, by odometry or by camera."""
