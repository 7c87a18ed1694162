"""HEC's library, kept in a process of its own: a damaged file can crash it, and it prints as it works."""
