"""Specs: reading the YAML, validating it, and generating the inputs that it names."""
