"""Cameras, network streams, real-time pacing and the virtual camera."""
