"""From a schedule to an order: round figures or gate openings, and few changes."""
