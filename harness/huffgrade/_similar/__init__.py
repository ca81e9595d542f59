"""Which submissions are alike. It reads stored results, and never changes a score."""

from .comparison import compare
from .page import write_similarity
