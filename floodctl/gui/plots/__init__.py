"""Plots, which draw the pictures that `state` prepares."""
