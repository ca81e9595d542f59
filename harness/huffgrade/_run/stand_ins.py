"""A stand-in: a command under a compiler's name, which changes the arguments and then calls the real one."""

import shlex
from typing import NamedTuple

Flags = tuple[str, ...]

_SCRIPT = """#!/bin/sh
{record}
leniency={leniency}
for word do
  shift
  case $word in
    -Wl,*|-Wp,*|-Wa,*) ;;
    {dropped}) continue ;;
    -W*) {is_known} || continue ;;
  esac
  case $word in -Werror|-pedantic-errors) leniency= ;; esac
  set -- "$@" "$word"
done
{commands}
"""
# If a try compiles it, only what that one says is shown.
_TRY = """{{ said=$({command} 2>&1 >&3) && {{ [ -z "$said" ] || printf '%s\\n' "$said" >&2; exit 0; }}; }} 3>&1"""
_KEEP_IF_FEWEST = """errors=$(printf '%s\\n' "$said" | grep -c error)
[ "$errors" -gt "${fewest:=$errors}" ] || { fewest=$errors; kept=$said; }"""
_SHOW_KEPT = """printf '%s\\n' "$kept" >&2; exit 1"""


class StandIn(NamedTuple):
    name: str
    compiler: str
    """The path of the real one."""
    leading: Flags = ()
    """Before the arguments, which can so overrule them."""
    leniency: Flags = ()
    """The same, unless the arguments make warnings errors."""
    dropped: tuple[str, ...] = ()
    """Patterns of arguments to leave out."""
    added: Flags = ()
    tries: tuple[Flags, ...] = ((),)
    """Each is added in turn, until one compiles."""
    shows_fewest_errors: bool = False
    """If no try compiles, the errors are those of the one with the fewest, and not of the last."""
    tried_once: tuple[str, ...] = ()
    """Patterns of arguments with which none of `tries` is added."""
    warnings_of: str = ""
    """A language, such as `c++`, if the warning flags that the compiler does not know are to be left out."""
    record_in: str = ""
    """A folder in which each call leaves a file: its own folder, `name` and the arguments, each ended by a NUL."""

    @property
    def changes_nothing(self) -> bool:
        return self == StandIn(self.name, self.compiler, tried_once=self.tried_once)

    def as_shell_script(self) -> str:
        compiler = shlex.quote(self.compiler)
        plain = " ".join([compiler, shlex.join(self.leading), '$leniency "$@"', shlex.join(self.added)])
        tries = [f"{plain} {shlex.join(flags)}" for flags in self.tries]
        if self.shows_fewest_errors:
            commands = [*(f"{_TRY.format(command=one)}\n{_KEEP_IF_FEWEST}" for one in tries), _SHOW_KEPT]
        else:
            commands = [*(_TRY.format(command=one) for one in tries[:-1]), f"exec {tries[-1]}"]
        if self.tried_once:
            commands.insert(
                0, f"for word do case $word in {'|'.join(self.tried_once)}) exec {plain} ;; esac; done"
            )
        probe = f'{compiler} -Werror "$word" -E -x {self.warnings_of} /dev/null >/dev/null 2>&1'
        record = f"""printf '%s\\0' "$PWD" {self.name} "$@" > {shlex.quote(self.record_in)}/$$"""
        return _SCRIPT.format(
            record=record if self.record_in else "",
            leniency=shlex.quote(" ".join(self.leniency)),
            dropped="|".join(self.dropped) or "''",
            is_known=probe if self.warnings_of else "true",
            commands="\n".join(commands),
        )
