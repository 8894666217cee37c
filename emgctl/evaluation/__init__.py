"""Scoring methods on whole trials that they were not fitted on."""
