"""The integrated length model: numbers by length and sex, fitted to fleets and surveys."""
