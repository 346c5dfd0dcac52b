"""Label layers: edits, history and instances."""
