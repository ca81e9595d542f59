"""Programs that make the parts of the manual which follow from the code."""
