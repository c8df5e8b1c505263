"""Methods that take the ratios or differences of colours to vary slowly."""
