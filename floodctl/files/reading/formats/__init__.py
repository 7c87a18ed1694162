"""The input formats: a file for each, and their table."""
