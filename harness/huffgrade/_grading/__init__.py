"""The way of the data from end to end: one submission, or a class."""
