"""An instrument: the loader's trace of the symbols that a program binds, which shows a call to `puts`."""

from .base import Instrument, Reading


class BannedCalls(Instrument):
    tool = "sh"
    check_name = "no-puts"
    finds = "a banned call"
    max_input_bytes = 1000
    compiler_flags = ("-fno-builtin",)

    def limits(self, spec):
        return spec.limits

    def wrap(self, command, report_path):
        return [self.tool, "-c", 'LD_DEBUG=bindings "$@" 2> "$0"', report_path, *command]

    def read(self, report):
        return Reading(["it calls puts"] if b"`puts'" in report else [], is_complete=True)
