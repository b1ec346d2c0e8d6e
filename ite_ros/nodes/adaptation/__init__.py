"""The nodes that notice a drop, serve the map, and decide which trials to run."""
