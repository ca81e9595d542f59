"""Getting results out: into a gradebook, back to students, or to a similarity checker."""

from .addressing import address_pages
from .columns import choose_column, looks_like_ours
from .feedback import Feedback, write_feedback
from .gradebook import Filled, class_warnings, fill_column, fill_gradebook, sent_to, with_scale
from .sources import named_stem, write_sources
