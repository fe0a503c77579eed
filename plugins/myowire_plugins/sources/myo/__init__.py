"""The Myo armband, over the computer's Bluetooth LE or the band's own dongle."""
