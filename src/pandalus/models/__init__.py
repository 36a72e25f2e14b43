"""The assessment models. Importing this package does not import JAX."""
