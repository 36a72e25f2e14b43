"""Surplus production with observation error only."""
