"""Why an adaptation ended."""

CONVERGED, MAX_TRIALS = "converged", "max_trials"
NO_IMPROVEMENT, NO_RECOVERY = "no_improvement", "no_recovery"
RESTORED, BLOCKED, OUT_OF_REACH = "restored", "blocked", "out_of_reach"
# The stop reasons after which the robot runs a behaviour.
CARRYING_ON = (CONVERGED, MAX_TRIALS, NO_IMPROVEMENT, RESTORED, BLOCKED, OUT_OF_REACH)
