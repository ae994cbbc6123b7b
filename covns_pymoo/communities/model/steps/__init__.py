"""Ways to change the labels."""
