"""Commands, screens, guided calibration, demos and benchmarks."""
