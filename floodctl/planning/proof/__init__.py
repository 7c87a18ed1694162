"""The proven trade-off between the two peaks, from linear programs."""
