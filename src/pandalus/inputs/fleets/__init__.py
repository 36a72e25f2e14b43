"""The length model's data: fleets, surveys and their length compositions."""
