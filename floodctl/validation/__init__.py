"""The algorithms on the standard test problems, beside the figures that their papers print."""
