"""Metrics, comparisons and benchmarks."""
