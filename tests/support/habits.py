"""Right programs with ordinary habits. Each copies its input, and fails in silence if its habit does not work."""

_C = r"""
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <pwd.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/shm.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>
#define NEED(works) if (!(works)) exit(1)
char data[1 << 16], out[300], path[300];
int size, status;
int save(const char *name) { int file = creat(name, 0644); return write(file, data, size) == size && !close(file); }
int load(const char *name) { memset(data, 0, size); return read(open(name, O_RDONLY), data, sizeof data) == size; }
int through(FILE *file) { return file && fwrite(data, 1, size, file) && !fseek(file, 0, 0) && fread(data, 1, size, file); }
void *idle(void *unused) { return unused; }
int deep(int depth) { volatile char room[4096] = {1}; return depth ? deep(depth - 1) + room[0] : 0; }
int main(int argc, char **argv) {
    sprintf(out, "%s.%s", argv[1], strstr(argv[0], "unhuff") ? "unhuff" : "huff");
    size = read(open(argv[1], O_RDONLY), data, sizeof data);
    @BODY@
    return !save(out);
}
"""
_PYTHON = """import os, shutil, sys
{body}
if __name__ == "__main__":
    shutil.copy(sys.argv[1], sys.argv[1] + ".{name}")
"""
_NODE = """#!/usr/bin/env node
const fs = require("fs");
require("crypto").createHash("md5");
fs.promises.copyFile(process.argv[2], process.argv[2] + ".{name}");
"""
_JAVA = """import java.nio.file.*;
public class {name} {{ public static void main(String[] a) throws Exception {{
    Path kept = {temporary};
    Files.write(kept, Files.readAllBytes(Paths.get(a[0])));
    java.util.stream.IntStream.range(0, 99).parallel().sum();
    Files.move(kept, Paths.get(a[0] + ".{suffix}"), StandardCopyOption.ATOMIC_MOVE);
}} }}"""


def c(body, flags="", recipe="", files=None):
    makefile = f"huff:\n{recipe}\n\tcc -w -o huff main.c -pthread -lrt -ldl {flags}\n\tcp huff unhuff\nunhuff: huff\n"
    return {"main.c": _C.replace("@BODY@", body), "Makefile": makefile} | (files or {})


def python(body):
    return {f"{name}.py": _PYTHON.format(body=body, name=name) for name in ("huff", "unhuff")}


def shell(body):
    return {name: f'#!/bin/bash\nset -e\nout="$1.{name}"\n{body}\n' for name in ("huff", "unhuff")}


def java(temporary):
    return {
        f"{n}.java": _JAVA.format(name=n, suffix=n.lower(), temporary=temporary) for n in ("Huff", "Unhuff")
    }


_IN_TMPDIR = 'sprintf(path, "%s/x", getenv("TMPDIR"));'
_LIBRARY = "\techo 'int one(void) { return 1; }' | cc -shared -fPIC -x c - -o libone.so"

HABITS = {
    "tmpfile": c("NEED(through(tmpfile()));"),
    "mkstemp": c(
        'strcpy(path, "/tmp/xXXXXXX"); NEED(through(fdopen(mkstemp(path), "w+")) && !unlink(path));'
    ),
    "tmpnam": c('NEED(through(fopen(tmpnam(NULL), "w+")));'),
    "fixed-name-in-tmp": c(
        'NEED(save("/tmp/huff-habit.bin") && load("/tmp/huff-habit.bin") && !remove("/tmp/huff-habit.bin"));'
    ),
    "var-tmp": c('NEED(save("/var/tmp/huff-habit") && load("/var/tmp/huff-habit"));'),
    "mkdtemp": c(
        'strcpy(path, "/tmp/dXXXXXX"); NEED(mkdtemp(path) && opendir(path) && save(strcat(path, "/f")) && load(path));'
    ),
    "chdir-to-tmp": c(
        'getcwd(path, 300); NEED(!chdir("/tmp") && save("habit") && load("habit") && !chdir(path));'
    ),
    "static-in-tmp": c('NEED(save("/tmp/huff-habit") && load("/tmp/huff-habit"));', "-static"),
    "silent-wrong-bytes-without-tmp": c('save("/tmp/huff-habit"); load("/tmp/huff-habit");'),
    "rename-from-tmpdir": c(_IN_TMPDIR + "NEED(save(path)); return rename(path, out);"),
    "rename-from-tmp": c('NEED(save("/tmp/huff-habit")); return rename("/tmp/huff-habit", out);'),
    "rename-from-subfolder": c('NEED(!mkdir("work", 0700) && save("work/x")); return rename("work/x", out);'),
    "link-from-tmpdir": c(_IN_TMPDIR + "NEED(save(path)); return link(path, out);"),
    "symlink-of-its-own": c('NEED(save("x") && !symlink("x", "y") && load("y"));'),
    "mode-of-output": c(
        "struct stat s; NEED(save(out) && !chmod(out, 0600) && !stat(out, &s) && (s.st_mode & 0777) == 0600);"
    ),
    "truncate": c("size++; NEED(save(out)); return truncate(out, size - 1);"),
    "preallocate": c("NEED(!posix_fallocate(creat(out, 0644), 0, size));"),
    "lock": c("NEED(!flock(creat(out, 0644), LOCK_EX));"),
    "fifo": c('NEED(!mkfifo("pipe", 0600)); if (!fork()) return !save("pipe"); NEED(load("pipe"));'),
    "posix-shared-memory": c(
        'int m = shm_open("/habit", O_RDWR | O_CREAT, 0600); NEED(!ftruncate(m, 99) && !shm_unlink("/habit"));'
        "*(char *)mmap(0, 99, PROT_WRITE, MAP_SHARED, m, 0) = 1;"
    ),
    "named-semaphore": c(
        'sem_t *s = sem_open("/habit", O_CREAT, 0600, 1); NEED(s && !sem_wait(s) && !sem_unlink("/habit"));'
    ),
    "shared-mapping": c(
        "int *m = mmap(0, 4, PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0); if (!fork()) return *m = 1; wait(0); NEED(*m);"
    ),
    "threads": c("pthread_t t[8]; for (int i = 0; i < 8; i++) NEED(!pthread_create(t + i, 0, idle, 0));"),
    "openmp": c("int n = 0;\n#pragma omp parallel reduction(+:n)\nn++; NEED(n > 0 && n < 9);", "-fopenmp"),
    "affinity": c(
        "cpu_set_t s; NEED(!sched_getaffinity(0, sizeof s, &s) && !pthread_setaffinity_np(pthread_self(), sizeof s, &s));"
    ),
    "larger-stack": c(
        "struct rlimit l; getrlimit(RLIMIT_STACK, &l); l.rlim_cur = 64 << 20; NEED(!setrlimit(RLIMIT_STACK, &l) && deep(4000));"
    ),
    "nice": c("NEED(!setpriority(PRIO_PROCESS, 0, 5));"),
    "own-process-group": c("NEED(!setpgid(0, 0));"),
    "signals-its-child": c(
        "int p = fork(); if (!p) for (;;) pause(); NEED(!kill(p, SIGTERM) && wait(&status) == p);"
    ),
    "alarm": c("signal(SIGALRM, (void *)idle); ualarm(1000, 1000); pause(); ualarm(0, 0);"),
    "whoami": shell('test "$(whoami)" -a "$USER"; cp "$1" "$out"'),
    "python-from-a-script": shell('python3 -c "import numpy"; cp "$1" "$out"'),
    "quiet-recipe-in-tmp": c("", recipe="\t@cp main.c /tmp/huff-habit.c 2> /dev/null"),
    "user-name": c(
        'NEED(*getpwuid(getuid())->pw_name); NEED(getenv("HOME") && save(strcat(strcpy(path, getenv("HOME")), "/.rc")));'
    ),
    "system-tools": c(
        'sprintf(path, "sort %s > /tmp/huff-habit && timeout 9 cat /tmp/huff-habit", argv[1]); NEED(!system(path));'
    ),
    "own-helper": c(
        'NEED(fgetc(popen("./helper", "r")) == 120);',
        recipe="\techo 'main() { puts(\"x\"); }' | cc -w -x c - -o helper",
    ),
    "own-script": c('NEED(!system("tools/step.sh"));', files={"tools/step.sh": "#!/bin/sh\n"}),
    "own-data-file": c('NEED(fopen("data/table.txt", "r"));', files={"data/table.txt": "1"}),
    "own-log-and-folder": c(
        'NEED(fopen("table.txt", "r") && fopen("debug.log", "a") && save("out/x"));',
        files={"table.txt": "1", "debug.log": "old", "out/.keep": ""},
    ),
    "own-library": c("int one(void); NEED(one());", "-L. -lone", _LIBRARY),
    "own-plugin": c('NEED(dlopen("./libone.so", RTLD_NOW));', recipe=_LIBRARY),
    "build-in-tmp": c(
        "", recipe="\techo > /tmp/huff-habit && mv /tmp/huff-habit made && chmod +x made && ./made"
    ),
    "sanitizers": c("NEED(through(tmpfile()));", "-fsanitize=address,undefined"),
    "python-pool": python(
        "import multiprocessing\nif __name__ == '__main__':\n    multiprocessing.Pool(2).map(abs, [1])"
    ),
    "python-futures": python(
        "import concurrent.futures as f\nif __name__ == '__main__':\n    f.ProcessPoolExecutor(2).submit(abs, 1).result()"
    ),
    "python-tmp": python(
        "import tempfile\nwith tempfile.TemporaryDirectory(dir='/tmp') as d:\n    shutil.copy2(sys.argv[1], d)"
    ),
    "python-numpy": python("import numpy\nnumpy.bincount([1, 2])"),
    "python-subprocess": python(
        "import subprocess\nsubprocess.run([sys.executable, '-c', ''], check=True, start_new_session=True)"
    ),
    "python-writes-its-log": python("open('debug.log', 'a')") | {"debug.log": "old"},
    "shell-mktemp": shell('t=$(mktemp /tmp/h.XXXXXX); cat <(cat "$1") > "$t"; mv "$t" "$out"'),
    "shell-streams": shell('cat /dev/stdin < "$1" > "$out"; echo done > /dev/stderr'),
    "node": {name: _NODE.format(name=name) for name in ("huff", "unhuff")},
    "java-temporary-file": java('Files.createTempFile("h", "")'),
    "java-in-tmp": java('Paths.get("/tmp/huff-habit")'),
}
# No sandbox allows these, so their scores are held. With each, what the hold names.
REFUSED = {
    "system-v-shared-memory": (c("NEED(shmget(IPC_PRIVATE, 99, 0600) >= 0);"), "System V shared memory"),
    "writes-beside-itself": (
        c('readlink("/proc/self/exe", path, 290); NEED(save(strcat(path, ".log")));'),
        "writing beside its own program",
    ),
}

SPEC = """
checks: [round-trip, exit]
limits: {cpu: 10s, memory: 1GB}
build: {forbid: all}
cases: [{id: a, input: {text: abb}, points: 4}, {id: b, input: {generate: english, size: 3kB}, points: 6}]
"""
