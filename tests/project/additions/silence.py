"""A kind of case: `huff` must print nothing. Cases of the group `silence` are of this kind."""

from ..case import PASS, CaseKind, Check, CheckVerdict


def _prints_nothing(runs):
    return (
        CheckVerdict("fail", "huff printed something", "huff") if runs.packed.launch.printed_bytes else PASS
    )


class Silence(CaseKind):
    checks = (Check("silent", _prints_nothing, weight=1, on_content=False),)

    @classmethod
    def declared_by(cls, declared):
        return cls() if declared.group == "silence" else None

    def can_earn(self, abilities):
        return abilities.encodes
