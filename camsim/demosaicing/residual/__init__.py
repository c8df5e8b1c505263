"""Residual interpolation: methods that interpolate what a guided fit leaves over."""
