"""Operating models, experiments and the closed loop."""
