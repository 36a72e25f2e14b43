"""Which jobs there are, their keys, and the lock: what the rule files import."""
