"""pymoo problems: single tasks, and families of them."""
