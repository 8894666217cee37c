"""Streaming filters, features and signal health, on numpy alone but for two wavelet features."""
