"""Long work: job records, progress, cancel and recovery."""
