extends: _course.yaml
title: Huffman coding (CSE 13S, to 2022)
format: cse13s
commands:
  huff: ./encode -i {input} -o {output}
  unhuff: ./decode -i {input} -o {output}
# With no arguments, both read their standard input.
drop_cases: [no-arguments]
