"""The operators and bookkeeping that the algorithms share."""
