"""Shows what a consumer display would make of the picture. docs/displays.md has the model."""
