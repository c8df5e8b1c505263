"""Files and names in, files out: a folder a kind of thing, and a file a format."""
