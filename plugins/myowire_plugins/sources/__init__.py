"""Sources: armbands, streams and recordings."""
