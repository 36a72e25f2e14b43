"""The input lists of SPiCT, from R's files or from JSON."""
