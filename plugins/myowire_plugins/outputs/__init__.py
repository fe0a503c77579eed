"""Outputs: virtual input devices, robots and drones."""
