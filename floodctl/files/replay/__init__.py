"""What a replay reads and writes."""
