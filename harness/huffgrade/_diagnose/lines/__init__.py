"""Finding the line of a fault: from a traceback, or from a second build under sanitizers or valgrind."""
