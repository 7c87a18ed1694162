"""The window: it asks and shows. What it shows is worked out in `state`."""
