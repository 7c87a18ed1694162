"""The test problems, and their true fronts."""
