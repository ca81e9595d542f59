"""From the files handed in to programs that run: find the sources, drop what is stale, and build."""

from .builder import OnWait, build
from .compilers import compilers_for
from .products import BuildProducts
from .proof import complaint_in, is_unproved_in_command, own_code
from .recipe import Recipe, StandIns, compiles_folder, drop_werror, mentions_werror
from .staging import program_folder, take_step
from .symptoms import WARNING_AS_ERROR, compiler_family, errors_in, files_not_found, tools_not_found
