"""Editing a mapping by picking."""
