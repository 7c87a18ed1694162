"""Filling in the form: its fields, their text, their checks, and the goals."""
