"""A Ryze Tello, through its text protocol."""
