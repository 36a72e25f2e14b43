"""From the tows of a stratified random survey to an index, and to numbers at length."""
