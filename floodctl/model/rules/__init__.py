"""The operating rules: a file for each, and their table."""
