"""Workbooks with charts."""
