"""Which submissions are alike. It reads stored results, and never changes a score."""
