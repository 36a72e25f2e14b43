"""A first stock file, drafted from a user's data."""
