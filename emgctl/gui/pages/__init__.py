"""The views that the sidebar leads to, each a `page`, and the parts of Home, Calibrate and Practice."""
