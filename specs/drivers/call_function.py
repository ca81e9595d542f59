"""Calls a function of the submission: python3 call_function.py FILE FUNCTION [ARGUMENT ...]"""

import importlib
import sys

if __name__ == "__main__":
    file, function, *arguments = sys.argv[1:]
    getattr(importlib.import_module(file.removesuffix(".py")), function)(*arguments)
