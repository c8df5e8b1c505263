"""The only modules that import PyTorch. They are loaded when a training starts."""
