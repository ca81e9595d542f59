"""Running programs on Windows: within limits, without isolation, and as nearly as can be as on Linux."""
