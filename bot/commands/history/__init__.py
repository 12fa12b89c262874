"""What the commands that look back have in common."""
