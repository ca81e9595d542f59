"""The learning platforms, one module each. The stricter a platform's names, the earlier it is tried."""

from . import blackboard, brightspace, canvas, gradescope, moodle

PLATFORMS = {
    module.PLATFORM.name: module.PLATFORM for module in (gradescope, moodle, blackboard, brightspace, canvas)
}
