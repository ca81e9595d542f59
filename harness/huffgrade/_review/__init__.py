"""Marking a class in the browser. Every change is an entry of the record, as a command's is."""

from .server import Serving, open_server
