# What a gait was asked for on controller/velocity, and what it achieved, over about a second.

builtin_interfaces/Time start
builtin_interfaces/Time end
geometry_msgs/Twist asked      # The mean, with no quicker turn than the controller allows
geometry_msgs/Twist achieved
