# What the controller is doing. Sent on every change, and twice a second.

string WAITING=waiting     # No joint states yet, so no targets are sent
string STANDING=standing
string RUNNING=running     # Playing the behaviour below
string TRIAL=trial
string FALLEN=fallen       # Holding the neutral pose, and refusing to move

string mode
builtin_interfaces/Time since              # When the mode began
builtin_interfaces/Time told_to_stand_at   # When the stand service was last called
float64[] parameters                       # The behaviour that the start service plays
float64 expected_performance               # What that behaviour should achieve, or 0 if unknown
