"""Segmentation methods: one package for each, behind `interface` and listed in `registry`."""
