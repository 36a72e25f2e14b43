"""Yearly catches and series."""
