# The performance measured over a stretch of time: forward speed in m/s for a walker.

builtin_interfaces/Time start
builtin_interfaces/Time end
float64 value
