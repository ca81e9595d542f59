# UC Santa Cruz CSE 13S, 2024. The handout gives no points, so these are our own.
extends: hc
title: Huffman coding (CSE 13S)
add_cases:
  # What is handed in.
  - id: sources
    require: [Makefile, huff.c, dehuff.c, bitreader.c, bitreader.h, bitwriter.c, bitwriter.h, node.c, node.h, pq.c, pq.h]
    group: hand-in
  - {id: test-programs, require: [brtest.c, bwtest.c, nodetest.c, pqtest.c], group: hand-in}
  - {id: design-document, require: "*.pdf", group: hand-in, hint: The handout calls it design.pdf.}

  # The modules, each on its own and under valgrind.
  - id: bit-writer
    run: clang -gdwarf-4 test_bit_writer.c bitwriter.c -o test && ./test
    files: [tests/test_bit_writer.c]
    checks: [memcheck]
    group: modules
    hint: Bits fill a byte from its low end, and closing writes the last byte even if it is not full.
  - id: bit-reader
    run: clang -gdwarf-4 test_bit_reader.c bitreader.c -o test && ./test
    files: [tests/test_bit_reader.c]
    checks: [memcheck]
    group: modules
  - id: node
    run: clang -gdwarf-4 test_node.c node.c -o test && ./test
    files: [tests/test_node.c]
    checks: [memcheck]
    group: modules
  - id: queue
    run: clang -gdwarf-4 test_queue.c pq.c node.c -o test && ./test
    files: [tests/test_queue.c]
    checks: [memcheck]
    group: modules
    hint: The lighter node leaves first. Of two with equal weights, the one with the lower symbol does.

  # The makefile.
  - id: make-all
    run: rm -f *.o huff dehuff *test && make && ls huff dehuff brtest bwtest nodetest pqtest
    group: makefile
  - id: each-target
    run: for target in huff dehuff brtest bwtest nodetest pqtest; do rm -f *.o $target; make $target && ls $target || exit 1; done
    group: makefile
  - id: make-clean
    run: make clean; ! ls | grep -Ex 'huff|dehuff|.*test|.*[.]o'
    group: makefile
  - id: make-format
    run: echo 'int   badly_spaced;' >> huff.c && make format && ! grep 'int   badly' huff.c
    group: makefile
  - id: compiler-flags
    run: |
      make -n -B huff > commands
      for word in clang -Werror -Wall -Wextra -Wconversion -Wdouble-promotion -Wstrict-prototypes -pedantic; do
        grep -qe "$word" commands || { echo "the makefile does not use $word" >&2; exit 1; }
      done
    group: makefile

  # Style and static analysis.
  - id: formatted
    run: clang-format --dry-run --Werror huff.c dehuff.c bitreader.c bitwriter.c node.c pq.c
    files: [.clang-format]
    group: quality
  - id: scan-build
    run: rm -f *.o huff dehuff && scan-build --status-bugs --use-cc=clang make huff dehuff
    limits: {cpu: 2min}
    group: quality

  # Memory, on the usual path and on those of errors.
  - {id: valgrind, input: {generate: english, size: 2kB, seed: 9}, checks: [memcheck], group: quality}
  - {id: valgrind-missing-file, reject: missing-file, checks: [memcheck], group: quality}
  - {id: valgrind-no-arguments, reject: no-arguments, checks: [memcheck], group: quality}

  # Options.
  - {id: help-huff, run: ./huff -h, expect: {status: any, stdout: {matches: -i}}, group: options}
  - {id: help-dehuff, run: ./dehuff -h, expect: {status: any, stdout: {matches: -i}}, group: options}
  - {id: unknown-option, run: ./huff -z 2>&1, expect: {status: nonzero, stdout: {matches: \S}}, group: options}
  - id: options-swapped
    input: {text: go go gophers}
    commands: {huff: "./huff -o {output} -i {input}", unhuff: "./dehuff -o {output} -i {input}"}
    group: options

rubric:
  groups: {correctness: 50, modules: 20, makefile: 5, quality: 10, options: 4, hand-in: 3}
  manual: {design: 8}
  rescues: {warnings: 2}
