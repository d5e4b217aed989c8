"""Kolmogorov's forward equations solved on NumPy arrays, and apart from that in mpmath."""
