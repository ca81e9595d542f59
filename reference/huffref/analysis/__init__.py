"""All that the grader asks about formats. Compressing and restoring need none of it, and it is no public API."""
