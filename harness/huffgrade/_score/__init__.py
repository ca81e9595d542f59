"""Turning verdicts into points. Nothing here runs a program."""
