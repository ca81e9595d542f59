"""From a spec to the cases that are run, and the keys under which their results are stored."""
