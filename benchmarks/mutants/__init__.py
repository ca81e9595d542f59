"""Whether findings are true: right programs are changed mechanically, graded, and then tried outside the grader."""
