extends: _functions.yaml
title: Huffman coding (CPE 202)
format: cpe202
commands:
  huff: python3 call_function.py huffman.py huffman_encode {input} encoded.txt
  unhuff: python3 call_function.py huffman.py huffman_decode {input} {output}
outputs: {huff: encoded_compressed.txt}
# Files are read as text, which turns CR into LF. So no input contains one.
domain: ascii
drop_cases: [every-byte, random]
add_cases:
  - {id: odd-characters, input: {hex: 61 00 62 03 24 7f 09 20 31 0a 61 61}, points: 2}
  - {id: every-letter, input: {generate: symbols, count: 95, size: 3kB, seed: 5}}
