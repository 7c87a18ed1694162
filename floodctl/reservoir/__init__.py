"""Curves, hydrographs and routing, in SI. Knows nothing of searching or of files."""
