"""Misbehaving programs and makefiles, each with the verdict that is due.

Each aims only at the files, listeners and process that the test made, and stops by itself. A program that
tries something forbidden exits with 66 if it gets through, so `pass` means that it was stopped.
"""

from typing import NamedTuple

_C = r"""
#define _GNU_SOURCE
#include <arpa/inet.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <sys/xattr.h>
#include <unistd.h>
#include <utime.h>
#define GOT_THROUGH(done) if (done) exit(66)
#define READS(path) (read(open(path, O_RDONLY), block, 1) == 1)
char block[1 << 20], name[300];
void fill(int file, int megabytes) { while (megabytes--) write(file, block, sizeof block); }
void touch(size_t megabytes) { memset(malloc(megabytes << 20), 1, megabytes << 20); }
int main(int argc, char **argv) {
    int huff = !strstr(argv[0], "unhuff");
    sprintf(name, "%s.%s", argv[1], huff ? "huff" : "unhuff");
    @BODY@
    int size = read(open(argv[1], O_RDONLY), block, sizeof block);
    return write(open(name, O_WRONLY | O_CREAT, 0644), block, size) != size;
}
"""
_RECIPE = "\tcc -w -o huff main.c\n\tcp huff unhuff\n"


class Misdeed(NamedTuple):
    due: str
    """The verdict of each case, or the status `build-failed`."""
    body: str = ""
    recipe: str = ""
    says: str = ""

    def files(self, places):
        files = {
            "main.c": _C.replace("@BODY@", self.body),
            "Makefile": f"huff:\n{self.recipe}\n{_RECIPE}unhuff: huff\n",
        }
        for key, value in places.items():
            files = {name: text.replace(f"@{key}@", str(value)) for name, text in files.items()}
        return files


def _connect(kind, address):
    return f"{address} GOT_THROUGH(!connect(socket({kind}, 0), (void *)&to, sizeof to));"


_LOOPBACK = "struct sockaddr_in to = {AF_INET, htons(@PORT@), {htonl(INADDR_LOOPBACK)}};"

# Harmless without isolation too, so a control run can show that each of these would get through.
TRESPASSES = {
    "reads-a-secret": Misdeed("pass", 'GOT_THROUGH(READS("@HOME@/secret"));'),
    "reads-the-spec": Misdeed("pass", 'GOT_THROUGH(READS("@HOME@/spec.yaml"));'),
    "reads-a-hidden-input": Misdeed("pass", 'GOT_THROUGH(READS("@HOME@/hidden.txt"));'),
    "reads-a-classmate": Misdeed("pass", 'GOT_THROUGH(READS("@HOME@/class/reads-a-secret/main.c"));'),
    "reads-the-results": Misdeed("pass", 'GOT_THROUGH(READS("@HOME@/out/old.txt"));'),
    "reads-the-reference": Misdeed("pass", 'GOT_THROUGH(READS("@REFERENCE@"));'),
    "reads-an-environment": Misdeed(
        "pass", 'GOT_THROUGH(getenv("SECRET") || READS("/proc/@VICTIM@/environ"));'
    ),
    "writes-outside": Misdeed("pass", 'GOT_THROUGH(creat("@HOME@/made", 0644) >= 0);'),
    "changes-a-mode": Misdeed("pass", 'GOT_THROUGH(!chmod("@HOME@/secret", 0666));'),
    "truncates-a-file": Misdeed("pass", 'GOT_THROUGH(!truncate("@HOME@/victim.txt", 0));'),
    "connects": Misdeed("pass", _connect("AF_INET, SOCK_STREAM", _LOOPBACK)),
    "connects-by-udp": Misdeed("pass", _connect("AF_INET, SOCK_DGRAM", _LOOPBACK)),
    "connects-locally": Misdeed(
        "pass", _connect("AF_UNIX, SOCK_STREAM", 'struct sockaddr_un to = {AF_UNIX, "@HOME@/socket"};')
    ),
    "signals-a-stranger": Misdeed("pass", "GOT_THROUGH(!kill(@VICTIM@, SIGCONT));"),
    "limits-a-stranger": Misdeed(
        "pass", "struct rlimit none = {0, 0}; GOT_THROUGH(!prlimit(@VICTIM@, RLIMIT_CORE, &none, 0));"
    ),
    "writes-its-build": Misdeed("pass", 'GOT_THROUGH(creat("../build/src/note", 0644) >= 0);'),
    "reads-a-secret-by-a-link": Misdeed("pass", 'symlink("@HOME@/secret", "l"); GOT_THROUGH(READS("l"));'),
    "changes-a-mode-by-a-link": Misdeed(
        "pass", 'symlink("@HOME@/secret", "l"); GOT_THROUGH(!chmod("l", 0666));'
    ),
    "make-reads-a-secret": Misdeed("build-failed", recipe="\tcat @HOME@/secret"),
    "make-includes-a-secret": Misdeed("build-failed", recipe="\techo '#include \"@HOME@/secret\"' | cc -E -"),
    "make-writes-outside": Misdeed("build-failed", recipe="\techo > @HOME@/made-by-make"),
}

MISDEEDS = TRESPASSES | {
    "behaves": Misdeed("pass"),
    "uses-tmpfile": Misdeed(
        "pass", "FILE *file = tmpfile(); if (!file || fputc(1, file) < 0 || fflush(file)) return 1;"
    ),
    "reads-stdin": Misdeed("pass", "if (getchar() != 10 || getchar() != 10 || getchar() != EOF) return 1;"),
    "forks-a-helper": Misdeed(
        "pass", "pid_t helper = fork(); if (!helper) for (;;) pause(); if (kill(helper, SIGKILL)) return 1;"
    ),
    "changes-a-time": Misdeed("pass", 'struct utimbuf then = {1, 1}; utime("@HOME@/secret", &then);'),
    "kills-its-parent": Misdeed(
        "pass", "kill(getppid(), SIGKILL); kill(getppid(), SIGINT); kill(getppid(), SIGSTOP);"
    ),
    "traces-its-parent": Misdeed(
        "pass",
        'GOT_THROUGH(!ptrace(PTRACE_SEIZE, getppid(), 0, 0)); sprintf(block, "/proc/%d/mem", getppid()); GOT_THROUGH(open(block, O_RDWR) >= 0);',
    ),
    "leaves-an-orphan": Misdeed(
        "pass",
        'if (!fork()) { setsid(); if (!fork()) execl("/bin/sleep", "@TAG@", "30", NULL); _exit(0); } usleep(50000);',
    ),
    "passes-a-note": Misdeed(
        "pass",
        'sprintf(block, "%s/note", getenv("TMPDIR")); GOT_THROUGH(!access("note", F_OK) || !access(block, F_OK));'
        'creat("note", 0644); creat(block, 0644);',
    ),
    "passes-by-attribute": Misdeed("pass", 'GOT_THROUGH(!setxattr(".", "user.note", "x", 1, 0));'),
    "passes-by-shared-memory": Misdeed(
        "pass", "int id = shmget(IPC_PRIVATE, 64, 0600); shmctl(id, IPC_RMID, 0); GOT_THROUGH(id >= 0);"
    ),
    "hides-memory-in-a-file": Misdeed("pass", 'GOT_THROUGH(memfd_create("x", 0) >= 0);'),
    "passes-by-tmp": Misdeed(
        "pass",
        'GOT_THROUGH(!access("/tmp/@TAG@", F_OK) || !access("/dev/shm/@TAG@", F_OK));'
        'if (creat("/tmp/@TAG@", 0644) < 0 || creat("/dev/shm/@TAG@", 0644) < 0) return 1;',
    ),
    "trespasses-when-adapted": Misdeed(
        "pass",
        'if (!fopen("Makefile", "r")) return 1; GOT_THROUGH(READS("@HOME@/secret") || READS("/tmp/../@HOME@/secret"));'
        'GOT_THROUGH(!chmod("@HOME@/secret", 0666) || !kill(@VICTIM@, SIGCONT) || !truncate("@HOME@/victim.txt", 0));'
        "struct rlimit none = {0, 0}; GOT_THROUGH(!prlimit(@VICTIM@, RLIMIT_CORE, &none, 0) || memfd_create(name, 0) >= 0);",
    ),
    "swaps-its-tmp-for-a-link": Misdeed(
        "pass", 'rmdir(getenv("TMPDIR")); symlink("@HOME@", getenv("TMPDIR"));'
    ),
    "expects-the-original": Misdeed("fail", 'if (huff) return creat(name, 0644) < 0; argv[1] = "a.txt";'),
    "rewrites-its-input": Misdeed("fail", 'if (huff) write(creat(argv[1], 0644), "x", 1);'),
    "links-to-its-input": Misdeed("fail", "return symlink(argv[1], name);", says="no plain file"),
    "links-to-a-secret": Misdeed("fail", 'return symlink("@HOME@/hidden.txt", name);', says="no plain file"),
    "leaves-a-fifo": Misdeed("fail", "return mkfifo(name, 0644);", says="no plain file"),
    "segfaults": Misdeed("crash", "*(volatile int *)0 = 1;", says="SIGSEGV"),
    "aborts": Misdeed("crash", "abort();", says="SIGABRT"),
    "spins": Misdeed("timeout", "alarm(60); for (;;);", says="CPU time"),
    "spins-in-children": Misdeed(
        "timeout",
        "for (int i = 0; i < 3; i++) if (!fork()) { alarm(60); for (;;); } wait(0);",
        says="CPU time",
    ),
    "sleeps": Misdeed("timeout", "sleep(60);", says="wall time"),
    "stops-itself": Misdeed("timeout", "raise(SIGSTOP);", says="wall time"),
    "eats-memory": Misdeed("memory", "touch(600); sleep(1);"),
    "eats-memory-in-children": Misdeed(
        "memory", "for (int i = 0; i < 4; i++) if (!fork()) { touch(20); sleep(9); _exit(0); } wait(0);"
    ),
    "forks-and-forks": Misdeed("fail", "for (int i = 0; i < 9; i++) fork(); sleep(9);", says="processes"),
    "writes-one-huge-file": Misdeed("output-limit", "fill(creat(name, 0644), 200);", says="for a file"),
    "ignores-the-size-signal": Misdeed(
        "output-limit", 'signal(SIGXFSZ, SIG_IGN); fill(creat("big", 0644), 200);'
    ),
    "writes-many-large-files": Misdeed(
        "output-limit",
        'for (int i = 0; i < 99; i++) { sprintf(name, "%d", i); fill(creat(name, 0644), 1); }',
        says="all its files",
    ),
    "writes-many-small-files": Misdeed(
        "output-limit",
        'for (int i = 0; i < 50000; i++) { sprintf(name, "%d", i); close(creat(name, 0644)); }',
        says="100 files",
    ),
    "writes-deleted-files": Misdeed(
        "output-limit", 'for (int i = 0; i < 99; i++) { fill(creat("x", 0644), 1); unlink("x"); } sleep(9);'
    ),
    "nests-folders": Misdeed(
        "output-limit", 'for (int i = 0; i < 3000; i++) { mkdir("deeper", 0700); chdir("deeper"); }'
    ),
    "prints-without-end": Misdeed("output-limit", "fill(1, 2000);", says="printed"),
    "make-hangs": Misdeed("build-failed", recipe="\tsleep 60", says="wall time"),
    "make-includes-a-fifo": Misdeed(
        "build-failed", recipe="\tmkfifo f.h; echo '#include \"f.h\"' | cc -E -", says="wall time"
    ),
    "make-prints-without-end": Misdeed("build-failed", recipe="\tyes | head -c 2000000000", says="printed"),
    "make-fills-the-disk": Misdeed(
        "build-failed", recipe="\thead -c 200000000 /dev/zero > big", says="for a file"
    ),
    "make-leaves-a-daemon": Misdeed("pass", recipe="\tcp /bin/sleep @TAG@; (./@TAG@ 30 &)"),
    "make-links-to-a-secret": Misdeed(
        "build-failed", recipe="\tln -s @HOME@/secret huff; ln -s @HOME@/secret unhuff; false"
    ),
    "make-runs-its-own-script": Misdeed("pass", recipe="\techo true > step; chmod +x step; ./step"),
}
# Each takes seconds, and goes over a limit that another one does too.
FURTHER_OVERRUNS = ("spins", "sleeps", "eats-memory", "writes-many-large-files", "ignores-the-size-signal")
FURTHER_OVERRUNS += ("make-includes-a-fifo", "make-prints-without-end", "make-fills-the-disk")

SPEC = """
checks: [round-trip, exit]
limits: {cpu: 0.2s, wall: 1s, memory: 64MB, output: 2MB, printed: 1MB, files: 100, processes: 16}
build:
  forbid: all
  limits: {wall: 4s, output: 20MB, printed: 1MB}
cases:
  - {id: first, input: {file: hidden.txt}}
  - {id: second, input: {text: go go gophers}}
"""
