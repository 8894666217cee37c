"""Accuracy on public recordings, beside LibEMG. docs/benchmarks.md describes the protocols."""
