"""Each paper's experiment: its settings and its published figures."""
