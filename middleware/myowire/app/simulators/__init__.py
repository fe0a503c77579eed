"""Simulated vehicles that speak their real wire protocols on loopback, and the demos that use them."""
