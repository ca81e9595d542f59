extends: _course.yaml
title: Huffman coding (canonical codes)
format: nayuki
commands:
  huff: ./HuffmanCompress {input} {output}
  unhuff: ./HuffmanDecompress {input} {output}
abort_rejects: true
limits: {cpu: 5s}
