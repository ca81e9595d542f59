extends: _course.yaml
title: Huffman coding (.hbt encoder)
format: hbt
programs: huff
commands:
  huff: ./pa1 {input} out.count out.tree out.code {output}
  unhuff: ./pa2 {input} out.tree {output} out.count out.htree out.eval
