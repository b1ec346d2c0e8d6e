"""Running trials through the controller, the tracker and the operator."""
