"""Reading and writing files: text, YAML, JSON Lines, state files, and the settings in them."""
