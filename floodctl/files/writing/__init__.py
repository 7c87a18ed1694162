"""Results as files, in the user's units."""
