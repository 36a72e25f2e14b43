"""Length samples, read into one table (`inputs/length_table.py`) and laid out for the models.

`records` and `by_stage` read the files under a stock's `lengths`, whose headers say what they hold.
`samples` reads those of its fleets and surveys, whose settings say so, and `measured` those that
are to be raised. `arrays` lays out the table for growth and SPAM, and `compositions` for the length
model.
"""
