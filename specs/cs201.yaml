extends: _course.yaml
title: Huffman coding (CS 201)
format: cs201
build: {files: [drivers/CallHuffProcessor.java]}
commands:
  huff: java CallHuffProcessor compress {input} {output}
  unhuff: java CallHuffProcessor decompress {input} {output}
abort_rejects: true
limits: {cpu: 5s}
drop_cases: [no-arguments]
