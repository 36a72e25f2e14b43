"""The report of a stock, a module to a section."""
