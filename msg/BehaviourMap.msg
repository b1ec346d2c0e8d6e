# A behaviour map of N elites, where N is the length of performances.

string metadata          # The JSON metadata of the map file
float64[] parameters     # N rows of controller parameters in [0, 1], row after row
float64[] descriptors    # N rows of measured descriptors, row after row
float64[] performances   # What each behaviour achieved in simulation
int8[] replays           # The array of that name in the map file, row after row, or empty
