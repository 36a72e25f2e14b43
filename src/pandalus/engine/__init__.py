"""JAX's set-up, batching and compiled code."""
