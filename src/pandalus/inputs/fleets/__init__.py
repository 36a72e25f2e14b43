"""The length model's fleets and surveys: their catches, and which samples are whose."""
