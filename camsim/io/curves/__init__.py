"""Curves over wavelength: illuminants, reflectances and the files that hold them."""
