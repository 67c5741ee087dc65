"""The records of runs, their storage and their statistics."""
