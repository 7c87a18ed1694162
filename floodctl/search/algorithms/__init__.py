"""The algorithms: a file for each, and their table."""
