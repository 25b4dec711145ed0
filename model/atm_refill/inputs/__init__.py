"""From cells as people keep them to a validated week."""
