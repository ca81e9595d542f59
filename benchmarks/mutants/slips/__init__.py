"""Sets of one-line slips. Each was written without sight of the search for faulty lines, or of the other sets."""
