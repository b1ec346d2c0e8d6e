"""The controller's modes, as the topic controller/state reports them."""

# The controller sends no joint targets.
WAITING = "waiting"  # It is inactive, or lacks the joint states or a subscriber.
STANDBY = "standby"  # The user's own controller commands the joints.
STOPPED = "stopped"  # The emergency stop is latched.

# The controller commands the joints.
STANDING = "standing"
RUNNING = "running"  # It plays a behaviour until further notice.
TRIAL = "trial"
FALLEN = "fallen"
COOLING = "cooling"  # A servo is overheated.
