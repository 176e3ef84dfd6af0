"""Frame statistics, scene changes, letterbox and noise. Reads pixels, and writes none."""
