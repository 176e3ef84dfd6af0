"""All knowledge of PyAV: frames, sources, sinks, timestamps and tracks."""
