"""How the memetic search chooses parents and moves, and when it stops."""
