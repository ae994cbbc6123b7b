"""What is known of the nodes beside their edges. It never enters a search."""
