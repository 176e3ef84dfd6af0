"""Live pictures: the newest-frame loop, the window and the web service."""
