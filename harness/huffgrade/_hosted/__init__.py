"""Grading on a hosted autograder: the bundle, and what runs inside it."""

from .bundle import DEFAULT_SECONDS, host_bundle
