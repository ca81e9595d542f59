"""Making repositories with real git, with the same hashes each time."""

from . import run, write


def git(folder, *words, when="2026-02-01T12:00:00-08:00"):
    env = {"GIT_COMMITTER_DATE": when, "GIT_AUTHOR_DATE": when, "GIT_CONFIG_GLOBAL": "/dev/null"}
    return run("git", "-c", "user.name=a", "-c", "user.email=a@b", *words, cwd=folder, env=env).stdout.strip()


def commit(folder, files, *init, **when):
    if not (write(folder, files) / ".git").exists():
        git(folder, "init", "-b", "main", *init)
    git(folder, "add", "-A")
    git(folder, "commit", "-m", "work", **when)
    return git(folder, "rev-parse", "HEAD")
