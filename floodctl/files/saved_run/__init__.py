"""The saved run (`.floodrun`): a whole flood in one file, which needs no other."""
