"""What length models share. Each function is of JAX arrays, and knows no model."""
