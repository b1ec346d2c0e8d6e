"""The navigator node, which drives to goals and follows cmd_vel."""
