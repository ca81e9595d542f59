"""What is stored: the work done on each submission, and the published results."""
