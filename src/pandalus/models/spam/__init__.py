"""SPAM, the sex-structured Pandalus assessment model of Drouineau et al. (2012)."""
