# One behaviour that was tried on the robot.

uint32 number          # 1 for the first trial of an adaptation
uint32 index           # The behaviour's row in the map; for an arm in 3-D, the row that it was refined from
float64[] parameters
float64 predicted      # The performance expected just before the trial
float64 measured
float64[] outcome      # Where an arm's tip was seen; else empty
string mishap          # fell or tipped; relapsed if that befell it after its adoption; else empty
float64[] viewpoint    # From where a camera saw that outcome, whose depth is then unknown; else empty
float64[] angles       # An arm's joint states at the end, if they are measured
