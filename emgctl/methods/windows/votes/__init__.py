"""The papers' way: any classifier names each window, and the windows vote."""
