"""Methods that interpolate along edges rather than across them."""
