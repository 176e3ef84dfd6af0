"""Many files on an executor."""
