"""Modal analysis of male lengths: phase 1 of Drouineau et al. (2012). It needs no JAX."""
