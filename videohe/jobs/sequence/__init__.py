"""Image sequences: numbered stills as one video, and a video as numbered stills."""
