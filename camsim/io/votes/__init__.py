"""Observers' votes and metrics' scores from other tools."""
