"""The `huffgrade` command with no rules of diagnosis. Worker processes import this file too."""

from huffgrade._cli import main
from huffgrade._diagnose import diagnosis

diagnosis.RULES = ()

if __name__ == "__main__":
    main()
