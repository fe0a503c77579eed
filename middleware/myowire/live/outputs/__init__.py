"""Outputs in processes of their own: `process` is the main side, `worker` the other, and `driver` its rules."""
