"""Guided calibration: one flow, driven by stream time, that a window or a terminal shows."""
