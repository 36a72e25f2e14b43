"""The advice in sentences. The sheet, the report, the index page and the terminal all use them."""
