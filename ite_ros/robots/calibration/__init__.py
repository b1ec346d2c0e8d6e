"""Calibrating an arm in 3-D together with the camera that watches it. It uses no ROS."""
