"""Pictures: the one reader, a module a format, and the writers."""
