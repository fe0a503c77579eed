"""Scores a model on labelled recordings. `myowire evaluate` and the press benchmark share it."""
