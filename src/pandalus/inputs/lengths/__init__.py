"""Length samples and other seasonal data."""
