"""Programs that copy their input unless it tells them to misbehave, and what every system must make of them."""

from support import spec_file, undiagnosed, write

ONE_PROGRAM = 'commands: {huff: "./huff {input} {output}", unhuff: "./huff {input} {output}"}\n'
COPIES = ONE_PROGRAM + "checks: [round-trip, exit]\nlimits: {cpu: 10s, memory: 200MB}\n"
ONE_CASE = "cases: [{id: a, input: {text: a}}]"

# Each copies its input, unless the first letter of that tells it to do something else.
IN_C = r"""
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
static int deep(int n) { volatile char room[1000]; room[0] = 1; return n ? deep(n - 1) + room[0] : 0; }
int main(int count, char **names) {
    FILE *in = fopen(names[1], "r"), *out = fopen(names[2], "w");
    static char line[1 << 16];
    char *volatile block;
    int c = getc(in);
    if (c == 'W') c = 'w';
    if (c == 'C') *(volatile int *)0 = 1;
    if (c == 'A') abort();
    if (c == 'R') deep(4000);
    if (c == 'H') for (;;) block = 0;
    if (c == 'S') sleep(100);
    while (c == 'P') fwrite(line, 1, sizeof line, stdout);
    while (c == 'F') fwrite(line, 1, sizeof line, out);
    while (c == 'M') memset(block = malloc(1 << 20), 1, 1 << 20);
    if (c == 'U' && ((block = malloc(5000))[4000] & 0xff) % 0x50 == 0xa) c = 'u';
    for (; c != EOF; c = getc(in)) putc(c, out);
    return names[1][0] == 'e' ? -1 : 0;
}
"""
IN_PYTHON = """
import os, sys, time
text = open(sys.argv[1], encoding="latin-1", newline="").read()
out, letter, kept = open(sys.argv[2], "w", encoding="latin-1"), text[0], []
if letter == "W": text = text.lower()
if letter == "C": text = {}[letter]
if letter == "A": os.abort()
while letter == "H": pass
if letter == "S": time.sleep(100)
while letter == "P": print("x" * 65536)
while letter == "F": out.write("x" * 65536)
while letter == "M": kept.append(b"x" * 1000000)
out.write(text)
out.close()
sys.exit(-1 if sys.argv[1][0] == "e" else 0)
"""
IN_JAVA = """
import java.nio.file.*;
public class Huff { public static void main(String[] names) throws Exception {
    byte[] data = Files.readAllBytes(Paths.get(names[0]));
    if (data[0] == 'C') data[-1] = 0;
    String text = new String(data, "ISO-8859-1").replace("\\n", System.lineSeparator());
    Files.write(Paths.get(names[1]), text.getBytes("ISO-8859-1")); } }
"""
PROGRAMS = {"c": {"huff.c": IN_C}, "python": {"huff.py": IN_PYTHON}, "java": {"Huff.java": IN_JAVA}}
BEHAVIOURS = """
cases:
  - {id: right, input: {text: "one\\r\\ntwo\\n\\x1athree"}}
  - {id: wrong, input: {text: W}}
  - {id: crashes, input: {text: C}}
  - {id: aborts, input: {text: A}}
  - {id: recurses, input: {text: R}}
  - {id: ends-with-an-error, input: {text: e}, file_name: e.txt}
  - {id: hangs, input: {text: H}, limits: {cpu: 1s, wall: 30s}}
  - {id: sleeps, input: {text: S}, limits: {wall: 2s}}
  - {id: prints, input: {text: P}}
  - {id: writes, input: {text: F}}
  - {id: takes-memory, input: {text: M}}
"""
ENDINGS = {
    "right": ("pass", "exited", 0),
    "wrong": ("fail", "exited", 0),
    "crashes": ("crash", "signalled", "SIGSEGV"),
    "aborts": ("crash", "signalled", "SIGABRT"),
    "recurses": ("pass", "exited", 0),
    "ends-with-an-error": ("fail", "exited", 255),
    "hangs": ("timeout", "cpu", None),
    "sleeps": ("timeout", "wall", None),
    "prints": ("output-limit", "printed", None),
    "writes": ("output-limit", "file_size", None),
    "takes-memory": ("memory", "memory", None),
}


def checked(tmp_path, files, spec, **options):
    return undiagnosed.check(write(tmp_path / "work", files), spec_file(tmp_path, spec), **options)


def ending_of(case):
    return case.verdict, case.runs[0].ending, case.runs[0].signal or case.runs[0].exit_status
