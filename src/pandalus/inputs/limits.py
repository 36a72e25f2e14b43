"""How much is read. Each limit is far above real use, and keeps a refusal quick."""

MEGABYTE = 1_000_000
MAX_FILE_BYTES = 20 * MEGABYTE
MAX_EXPANDED_BYTES = 100 * MEGABYTE
MAX_ROWS = 200_000
MAX_COLUMNS = 2_000
MAX_CELLS = 5_000_000
MAX_YEARS = 500
MAX_OBSERVATIONS = 12 * MAX_YEARS
MAX_LENGTH_CLASSES = 500
FIRST_YEAR, LAST_YEAR = 1000, 2999
SMALLEST, LARGEST = 1e-100, 1e100
# Files of tows, hauls and measurements are read a column at a time, and may be far longer.
MAX_RECORD_BYTES = 200 * MEGABYTE
MAX_RECORDS = 2_000_000
MAX_STRATA = 5_000
MAX_LEVELS = 2_000
