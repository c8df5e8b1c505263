"""Linear estimates under a statistical model of images and noise."""
