"""Analyses written once against the model protocol."""
