"""From tone curves to pixels. Decides nothing."""
