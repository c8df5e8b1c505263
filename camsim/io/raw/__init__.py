"""Raw frames: cameras' files in, DNG and TIFF out."""
