extends: _course.yaml
title: Huffman coding (CS 314, header of a tree)
format: cs314-tree
build: {files: [drivers/CallSimpleHuffProcessor.java]}
commands:
  huff: java CallSimpleHuffProcessor tree {input} {output}
  unhuff: java CallSimpleHuffProcessor uncompress {input} {output}
abort_rejects: true
limits: {cpu: 5s}
drop_cases: [no-arguments]
