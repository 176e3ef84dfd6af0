"""From statistics to tone curves, smoothed in time. No pixels."""
