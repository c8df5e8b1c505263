"""Methods that tell luminance from chrominance by their spatial frequencies."""
