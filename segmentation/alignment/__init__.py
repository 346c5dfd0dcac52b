"""A stack's sections: checking them, registering them, and making an aligned, cropped or binned copy."""
