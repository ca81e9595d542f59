extends: _course.yaml
title: Huffman coding (CS50's puff)
format: cs50
programs: unhuff
commands:
  unhuff: ./puff {input} {output}
