"""Figures, tables, wording and rendering. Reads stored results and never fits."""
