"""Projections, harvest rules and catch options."""
