"""Build the manual, run its samples, and make its pictures."""
