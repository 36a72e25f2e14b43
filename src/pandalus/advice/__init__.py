"""Projections, harvest rules, and the one catch figure of a stock."""
