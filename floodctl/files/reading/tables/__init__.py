"""Finding a table among rows of cells, and its columns of time."""
