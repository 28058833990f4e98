"""Scores, as plain functions of predictions and labels."""
