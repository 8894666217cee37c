"""A simulated arm, for the demo and the tests."""
