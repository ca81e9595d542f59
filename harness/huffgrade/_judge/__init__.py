"""Turning runs into verdicts: the kinds of case, their checks, and when a case is run again."""
