"""One small module a workflow rule: files in, files out."""

from pandalus._resources import BUNDLED

RULES = str(BUNDLED / "workflow" / "main.smk")
"""What a working folder's Snakefile includes."""
