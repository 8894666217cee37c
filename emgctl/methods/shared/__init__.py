"""The parts that several methods are built from."""
