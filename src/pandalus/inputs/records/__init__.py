"""Long files with a row for each tow, haul or measurement, read a column at a time."""
