"""An ArduPilot or PX4 drone, through MAVLink."""
