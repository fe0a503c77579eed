"""From samples to frames: filters, windows, electrode health, features and adaptation."""
