"""Stock assessment of northern shrimp."""
