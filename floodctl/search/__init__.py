"""Preference-guided multi-objective search, on any problem. Knows nothing of reservoirs."""
