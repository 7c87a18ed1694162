"""Everything that the window knows and does, without Qt."""
