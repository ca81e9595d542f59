"""The commented starter spec."""

import secrets

from .._spec.loader import built_in_folder


def starter_spec() -> str:
    template = (built_in_folder() / "_starter.yaml").read_text(encoding="utf-8")
    return template.replace("RANDOM_SEED", secret_seed())


def secret_seed() -> str:
    """Students have our files too, so a seed that stood in one would give them a hidden input."""
    return str(secrets.randbits(60))
