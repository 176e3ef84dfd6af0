"""Compares emulated displays, each with and without enhancement."""
