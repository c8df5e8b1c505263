"""Containers that hold several kinds of thing: text, TOML and MATLAB files."""
