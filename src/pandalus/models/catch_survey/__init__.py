"""Catch-survey analysis: the two-stage model of Collie and Sissenwine."""
