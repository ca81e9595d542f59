# A huffgrade spec. Try it with `huffgrade check SOLUTION`, and see what it catches with `huffgrade audit`.
title: Huffman coding

# Start from a built-in and its cases: hc, postorder, cpe357 or another from the manual,
# or open (students choose their format). A key given below replaces the inherited one whole.
extends: postorder

# A format of your own. `huffgrade init --from SOLUTION` can work it out for you.
# format:
#   header:
#     - magic: HF
#     - length: u32le
#     - tree: {order: preorder}
#   bit_order: msb

# Or let your own programs be the judge, with `format: any`.
# solution: solution

# `ascii` if inputs never contain bytes from 0x80 up.
domain: bytes

# `huff`, `unhuff` or `both`.
programs: both

# How the programs are called, and what they must write.
commands:
  huff: ./huff {input}
  unhuff: ./unhuff {input}
outputs:
  huff: "{input}.huff"
  unhuff: "{input}.unhuff"

# By default: make if there is a makefile, else a direct compile.
# build:
#   command: make huff unhuff
#   forbid: [warnings]

# For one run of one program. The large inherited cases have their own.
limits: {cpu: 2s, memory: 512MB}

# Cases beside the inherited ones. `drop_cases` takes some away; `cases` replaces them all.
add_cases:
  - id: my-text
    input: {text: "she sells sea shells\n"}
    points: 2
  # Many short texts, which must all pass. It catches bugs that strike only now and then.
  - {id: varied-texts, varied: 100, points: 2}
  # Where the format is free, or the solution is the judge, this checks that the tree is optimal.
  - {id: optimal-tree, growth: true, points: 4, limits: {cpu: 10s}}
  # Students see only the name and points of a hidden case. Keep this seed to yourself: it gives the input.
  - id: secret-text
    input: {generate: english, size: 20kB, seed: RANDOM_SEED}
    hidden: true
    points: 4

# rubric:
#   groups: {correctness: 60}
#   speed: {points: 20, by: rank}
#   manual: {report: 20}
#   late: {per_day: 10%}
