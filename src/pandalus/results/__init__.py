"""The result store and provenance."""
