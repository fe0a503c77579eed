"""Observers: what watches a run, and never slows it."""
