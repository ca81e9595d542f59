"""One student's files, read into memory from folders, archives or a git repository."""
