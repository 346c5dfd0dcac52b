"""A volume's sections: what their check found, and making an aligned, cropped or binned copy with its labels."""
