extends: _course.yaml
title: Huffman coding (algs4)
format: algs4
commands:
  huff: java Huffman - < {input} > {output}
  unhuff: java Huffman + < {input} > {output}
abort_rejects: true
limits: {cpu: 5s}
