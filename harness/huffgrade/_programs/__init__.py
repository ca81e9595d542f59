"""A built submission, the course's solution and the course's commands, ready to be called."""
