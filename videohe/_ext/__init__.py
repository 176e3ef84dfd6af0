"""The modules compiled from ext/."""
