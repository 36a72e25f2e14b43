"""A small model, which a test adds to a copy of the package: B' = s(B - C) + R."""
