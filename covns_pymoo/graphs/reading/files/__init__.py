"""From the paths that a user types to bytes and text."""
