"""A run from source to plugins, with no screen. The commands, the window and Python callers share it."""
