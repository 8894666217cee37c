"""The ways to recognise gestures. Each is one package that keeps `contract`, and one line in `registry`."""
