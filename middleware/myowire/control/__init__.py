"""From gestures to setpoints: a profile's bindings at work, and arming."""
