"""Results: what they record, and their files."""
