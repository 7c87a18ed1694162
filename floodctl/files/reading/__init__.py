"""Reads floods, curves and ratings from the files that hydrologists have."""
