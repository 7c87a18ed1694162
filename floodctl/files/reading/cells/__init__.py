"""What one cell says: a number, a time stamp, a unit or a header."""
