"""One-line slips of the kinds that students make."""
