"""The F that takes a catch, as pure JAX. It lives with `analysis.stepping`, which hindcasts use."""

from pandalus.analysis.stepping import f_for_catch

__all__ = ["f_for_catch"]
