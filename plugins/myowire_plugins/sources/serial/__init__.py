"""Hobby sensors on a board that prints a line of numbers for each sample, or sends binary frames."""
