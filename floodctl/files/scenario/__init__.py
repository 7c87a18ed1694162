"""The scenario file: its keys, its checks, and its conversion to SI."""
