extends: _course.yaml
title: Huffman coding (CPE 357)
format: cpe357
commands:
  huff: ./hencode {input} {output}
  unhuff: ./hdecode {input} {output}
# With no arguments, hdecode reads its standard input.
drop_cases: [no-arguments]
