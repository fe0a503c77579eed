"""Small helpers that know nothing of EMG."""
