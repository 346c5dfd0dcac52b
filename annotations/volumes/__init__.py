"""Images: upload, import and slice tiles."""
