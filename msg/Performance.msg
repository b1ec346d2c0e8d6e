# The performance measured over a stretch of time.
# For a walker it is forward speed in m/s; for an arm, minus the metres to the target.

builtin_interfaces/Time start
builtin_interfaces/Time end
float64 value
