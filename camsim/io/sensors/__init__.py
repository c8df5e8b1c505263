"""From the curves in a user's files to a sensor: channels, quantity, filters and electronics."""
