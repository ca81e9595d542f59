"""`python -m docs.tools.generate` writes the files that are made from the code."""

from pathlib import Path

from .commands_page import commands_page
from .spec_schema import spec_schema
from .tables import DOCS


def generated_files() -> dict[Path, str]:
    return {
        DOCS / "reference/commands.md": commands_page(),
        DOCS.parent / "harness/huffgrade/spec.schema.json": spec_schema(),
    }


if __name__ == "__main__":
    for path, text in generated_files().items():
        path.write_text(text, encoding="utf-8")
