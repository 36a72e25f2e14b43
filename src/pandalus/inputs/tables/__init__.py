"""Any file of a user's, as a table of cells."""
