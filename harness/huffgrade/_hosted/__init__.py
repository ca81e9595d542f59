"""Grading elsewhere: the bundles for students, CI and hosted autograders, and what runs inside one."""

from .bundle import AUDIENCES, Settings
