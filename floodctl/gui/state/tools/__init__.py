"""Running a batch, and validating the algorithms."""
