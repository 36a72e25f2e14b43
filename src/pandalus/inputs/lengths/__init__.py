"""Length samples, read into one table (`inputs/length_table.py`) and laid out for the models.

`records` reads the files under a stock's `lengths`, whose headers say what they hold. `samples`
reads those of its fleets and surveys, whose settings say so. `arrays` and `compositions` then lay
out the table for growth and SPAM, and for the length model.
"""
