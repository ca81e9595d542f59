extends: _common.yaml
title: Huffman coding (hc)
format: hc
commands:
  huff: ./huff -i {input} -o {output}
  unhuff: ./dehuff -i {input} -o {output}
# The course tells students to assert on a wrong magic number.
abort_rejects: true
