# Stony Brook CSE 320. The handout gives no points, so these are our own.
extends: cse320
add_cases:
  # Unit tests. The course's makefile links whatever is in tests/, and this folder takes the place of the student's.
  - id: validargs
    run: rm -f bin/huff_tests && make && bin/huff_tests --timeout 5 -j1 --xml=report.xml
    files: [tests]
    junit: report.xml
    tests: {"arguments.*": 8, "blocks.*": 4}
    group: functions
    hint: validargs returns 0 or -1, and puts the block size less one in the top 16 bits of global_options.

  # Other ways to call it.
  - id: small-blocks
    input: {generate: english, size: 5kB, seed: 9}
    commands: {huff: "bin/huff -c -b 1024 < {input} > {output}"}
    format:
      header: [nodes: u16be, shape: {order: postorder, leaf: 0, escape: 0xff}]
      end_marker: leaf
      end_weight: 0
      block_size: 1024
    points: 3
    group: options
  - id: pipes
    input: {generate: english, size: 150kB, seed: 10}
    commands:
      huff: cat {input} | bin/huff -c | cat > {output}
      unhuff: cat {input} | bin/huff -d | cat > {output}
    points: 2
    group: options
  - {id: help, run: bin/huff -h -x, expect: {stdout: "", stderr: {matches: USAGE}}, group: options}
  - {id: no-flags, run: bin/huff, expect: {status: 1, stdout: "", stderr: {matches: USAGE}}, group: options}
  - {id: size-with-d, run: bin/huff -d -b 2048, expect: {status: 1}, group: options}
  - {id: size-too-small, run: bin/huff -c -b 1023, expect: {status: 1}, group: options}

  # Errors, and no other output.
  - {id: quiet, input: {text: go go gophers}, checks: [expect], expect: {stderr: ""}, group: errors}
  - {id: cut-file, reject: truncated, expect: {status: 1, stderr: {matches: \S}}, group: errors}
  - {id: no-such-tree, compressed: corrupt/too-many-nodes.bin, reject: corrupt, expect: {status: 1}, group: errors}

  # The makefile.
  - {id: make-clean, run: make clean && test ! -e bin/huff, group: makefile, points: 0.5}
  - {id: make-debug, run: make clean && make debug && test -x bin/huff, files: [tests], group: makefile, points: 0.5}

  # What the handout forbids.
  - id: libraries
    ban: [string.h, ctype.h, atoi, scanf, fscanf, sscanf, malloc, calloc, realloc, mmap]
    penalty: 20%
  - id: array-brackets
    run: |
      # The compiler drops the comments, and sed the strings and characters.
      for file in src/*.c; do gcc -fpreprocessed -dD -E -P -w "$file"; done |
        sed -E "s/\"([^\"\\\\]|\\\\.)*\"|'([^'\\\\]|\\\\.)'//g" > code
      ! grep -F '[' code
    penalty: 10%
  - id: only-main-in-main
    run: nm --defined-only build/main.o | awk '$2 ~ /[Tt]/ && $3 != "main" { print $3; found = 1 } END { exit found }'
    penalty: 5%

rubric:
  groups: {correctness: 70, functions: 15, options: 9, errors: 4, makefile: 2}
