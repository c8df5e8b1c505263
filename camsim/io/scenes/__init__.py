"""Scenes: reading them by name or path, and saving them."""
