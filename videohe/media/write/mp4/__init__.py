"""What MP4 and MOV need beyond FFmpeg's muxer."""
