"""`videohe preview`: a feed, enhanced, in a window."""
