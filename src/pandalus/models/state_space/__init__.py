"""A Bayesian surplus-production model with process error."""
