"""One student's files, read into memory from folders, archives or a git repository."""

from .entries import (
    ARCHIVE_ERRORS,
    BUNDLE_FOLDER,
    BUNDLE_README,
    OUTPUT_MARK,
    Entry,
    UnreadableArchive,
    archive_entries,
    decompressor_for,
    folder_entries,
    is_clutter,
    safe_path,
)
from .git_folders import UnreadableRepository, has_repository
from .handin import Handin, OtherChoice, Unpacked, single_handin
from .repository import Commit, Repository, open_repository
from .uploads import choose_attempt, repeated_archives, unpack, with_archive_chosen
