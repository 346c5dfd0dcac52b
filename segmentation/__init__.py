"""Numerical work: arrays in, arrays out. Axes are Z, Y, X; sizes are nanometres; ids are uint32, 0 for background."""
