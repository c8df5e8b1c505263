"""Pairs for training, and training. No other package imports PyTorch."""
