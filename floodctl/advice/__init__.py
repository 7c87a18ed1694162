"""A plan in the operator's words, worked out once for the terminal, the window and the exports."""
