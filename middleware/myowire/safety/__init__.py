"""The gate between what a profile asks for and what an output is told."""
