"""ASPIC's input files."""
