"""Trained models, predictions and evaluations."""
