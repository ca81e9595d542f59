# Purdue ECE 368, the term that asks for the .hbt decoder: pa2 HBT TREE OUT COUNT HTREE EVAL.
extends: hbt-decoder
build: {flags: -std=c99 -Wall -Wshadow -Wvla -pedantic -O3}
limits: {cpu: 5s}

side_outputs:
  out.tree: {tree: preorder, code: stored}
  out.htree: {tree: preorder}
  out.count: {counts: u64le}
  out.eval:
    numbers: [code_bytes: u64le, leftover_bits: u32le, optimal_bytes: u64le, optimal_leftover_bits: u32le]

cases:
  # Every file is valid, and half hold a tree that is not optimal.
  - {id: empty, input: {text: ""}}
  - {id: one-symbol, input: {text: aaaaaaaaaa}}
  - {id: gophers, input: {text: go go gophers}}
  - {id: every-byte, input: {generate: every-byte}}
  - {id: essay, input: {generate: english, size: 200kB, seed: 1}}
  - {id: other-tree-gophers, input: {text: go go gophers}, tree: not-optimal}
  - {id: other-tree-sentence, input: {generate: english, size: 150, seed: 2}, tree: not-optimal}
  - {id: other-tree-deep, input: {generate: depth, depth: 17}, tree: not-optimal}
  - {id: other-tree-binary, input: {generate: symbols, count: 250, size: 9kB, seed: 3}, tree: not-optimal}
  - {id: other-tree-essay, input: {generate: english, size: 200kB, seed: 4}, tree: not-optimal}

  # Up to 5 points for a wrong return value.
  - {id: status-success, input: {text: go go gophers}, checks: [exit], penalty: 5, group: status}
  - {id: status-no-arguments, reject: no-arguments, expect: {status: 1}, penalty: 2, group: status}
  - {id: status-missing-file, reject: missing-file, expect: {status: 1}, penalty: 2, group: status}
  - id: status-unwritable
    input: {text: go go gophers}
    run: ./pa2 {compressed} out.tree no-such-folder/out out.count out.htree out.eval
    expect: {status: 1}
    penalty: 2
    group: status

  # Half the points for any report from valgrind.
  - {id: valgrind, input: {generate: english, size: 2kB, seed: 5}, checks: [memcheck], penalty: 50%, group: memory}
  - {id: valgrind-empty, input: {text: ""}, checks: [memcheck], penalty: 50%, group: memory}
  - id: valgrind-missing-file
    run: ./pa2 missing.hbt out.tree out out.count out.htree out.eval; true
    checks: [memcheck]
    penalty: 50%
    group: memory

rubric:
  groups: {correctness: 100}
  checks: {out.tree: 30, decode: 30, out.count: 5, out.htree: 30, out.eval: 5, exit: 0}
  max_penalty: {status: 5, memory: 50%}
