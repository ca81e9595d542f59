"""Solutions in a format that no layout expresses: the sample program's files with each byte scrambled."""

from support import program

COMMANDS = "commands: {huff: './huff -i {input} -o {output}', unhuff: './dehuff -i {input} -o {output}'}\n"
SOLUTION_SPEC = f"""
solution: ours
{COMMANDS}
cases:
  - {{id: gophers, input: {{text: go go gophers}}, points: 9}}
  - {{id: tied, input: {{text: "abcdefg\\n"}}, points: 9}}
"""


def scrambled(name="right", key=0x5A, **edits):
    """`edits` gives, for `huff` or `dehuff`, code to run first."""
    files = program(name)
    files["huff.c"] = files["huff.c"].replace(b"putc(pending, out)", b"putc(pending ^ %d, out)" % key)
    files["dehuff.c"] = files["dehuff.c"].replace(b"bits_left = 8;", b"bits_left = 8, current ^= %d;" % key)
    for stem, code in edits.items():
        start = b"open_files(argc, argv);"
        files[f"{stem}.c"] = files[f"{stem}.c"].replace(start, start + code.encode())
    return files
