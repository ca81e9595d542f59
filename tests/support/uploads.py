"""Whom Moodle and Brightspace give each file of a zip of feedback. Canvas's rule is in canvas_server.py."""

import io
import re
import zipfile


def files_in(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        assert len(set(archive.namelist())) == len(archive.namelist())
        return {name: archive.read(name) for name in archive.namelist()}


def moodle_number(path):
    """It splits the folder's name at each `_`, and takes the second piece. Moodle 4.4 accepted this form."""
    assert re.fullmatch(r"[^_/]+_\d+_assignsubmission_file/[^/_.~][^/]*", path), path
    return int(path.split("_")[1])


def brightspace_number(path):
    return int(re.fullmatch(r"(\d+)-\d+ - [^/]+/[^/]+", path)[1])
