"""From the files handed in to programs that run: find the sources, drop what is stale, and build."""
