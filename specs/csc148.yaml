extends: _functions.yaml
title: Huffman coding (CSC 148)
format: csc148
commands:
  huff: python3 call_function.py huffman.py compress {input} {output}
  unhuff: python3 call_function.py huffman.py uncompress {input} {output}
