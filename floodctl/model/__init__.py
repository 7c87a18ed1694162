"""The scenario, its grid, its rules, and a schedule routed through them. All in SI."""
