"""Measured lenses."""
