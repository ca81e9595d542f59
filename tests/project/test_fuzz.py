import random

import pytest

from fuzz import TARGETS
from support import IN_CI


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_input_gives_only_clean_errors(tmp_path, name):
    """Each target raises on any other error, and asserts what must hold of input that is accepted."""
    for seed in range(1, 200 if IN_CI else 50):
        TARGETS[name](random.Random(seed), tmp_path)
    assert any(tmp_path.iterdir())
