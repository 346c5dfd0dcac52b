"""What a lab makes: volumes, labels, regions, models and their results."""
