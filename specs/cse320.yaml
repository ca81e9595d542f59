extends: _course.yaml
title: Huffman coding (CSE 320)
format: cse320
build: {command: make}
commands:
  huff: bin/huff -c < {input} > {output}
  unhuff: bin/huff -d < {input} > {output}
# No block has a code so long.
drop_cases: [codes-33-bits]
