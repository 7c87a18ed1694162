"""A flood as it unfolds: where a moment lies in it, and planning again from there."""
