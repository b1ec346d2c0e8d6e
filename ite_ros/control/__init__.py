"""What a robot's joints do over time, and who may move them. Nothing here needs ROS."""
