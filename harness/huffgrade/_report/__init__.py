"""Pages and files for people and for CI, drawn from results alone."""
