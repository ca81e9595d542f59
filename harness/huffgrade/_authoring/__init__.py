"""Tools for whoever writes a spec: start one, audit it, and hand it out."""
