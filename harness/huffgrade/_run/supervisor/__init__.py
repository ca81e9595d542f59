"""A small process that forks, watches and ends the programs of one sandbox.

A child's peak memory includes that of the process it was forked from, so this package runs in its own
bare interpreter and imports only a little of the standard library. It also lets one bubblewrap serve
many launches.
"""
