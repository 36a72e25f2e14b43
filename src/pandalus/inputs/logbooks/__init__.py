"""From a fishery's logbooks to a standardised catch rate."""
