"""Will this machine hold my frame rate? Enhancement alone and the whole pipeline, beside peers."""
