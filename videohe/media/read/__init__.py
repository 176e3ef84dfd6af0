"""Demuxing, decoding and timestamps."""
