"""What the grader asks about formats."""
