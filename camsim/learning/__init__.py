"""Pairs for training, and training."""
