"""Getting results out: into a gradebook, back to students, or to a similarity checker."""

from .gradebook import Filled, fill_gradebook
from .handouts import write_feedback, write_sources
