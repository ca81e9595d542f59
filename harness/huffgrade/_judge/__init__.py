"""Turning runs into verdicts: the plan of cases, the checks, and what conforms to a format."""
