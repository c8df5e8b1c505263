"""Measuring a camera on its frames: sharpness, colour error and photon transfer."""
