"""One file end to end, and many files on an executor."""
