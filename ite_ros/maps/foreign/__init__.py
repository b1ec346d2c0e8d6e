"""The map files of other tools."""
