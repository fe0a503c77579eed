"""Real time: the threads, clocks and processes around the engine."""
