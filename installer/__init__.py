"""Builds the self-contained application, and checks it. See docs/installing.md."""
