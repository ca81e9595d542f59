"""Grading on a hosted autograder: the bundle, and what runs inside it."""
