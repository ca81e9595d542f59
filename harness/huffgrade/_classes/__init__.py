"""Grading a whole class: who is read, where the jobs run, and the scores from what is stored."""

from .grading import Options, grade_class
from .reading import find_marks, open_intake
from .scores import rescore_class
