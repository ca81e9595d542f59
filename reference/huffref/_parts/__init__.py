"""The parts of a header."""
