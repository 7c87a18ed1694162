"""Read tables and scenarios; write results."""
