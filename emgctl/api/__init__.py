"""`emgctl.Engine` and `emgctl.train`: the front end for Python scripts."""
