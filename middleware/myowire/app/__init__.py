"""Commands, screens, guided calibration, demos and benchmarks. Nothing else imports it."""
