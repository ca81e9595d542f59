"""What the codec and the grader both need, and that is not about formats. It is no part of the public API."""
