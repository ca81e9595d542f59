"""Getting results out: into a gradebook, back to students, or to a similarity checker."""
