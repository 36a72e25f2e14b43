"""Settings. Imports nothing heavier than Pydantic."""
