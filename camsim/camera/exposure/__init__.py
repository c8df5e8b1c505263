"""Light level, exposure time and gain: their settings, and how the camera chooses them."""
