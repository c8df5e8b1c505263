"""From a raw frame to an image: the chain, and one file a stage."""
