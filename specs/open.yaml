extends: _common.yaml
title: Huffman coding (any format)
format: any
domain: ascii
# A right format may have no way to tell that a file was cut short, so this is reported and costs nothing.
drop_cases: [truncated]
add_cases:
  - {id: truncated, input: {generate: english, size: 2kB, seed: 8}, reject: truncated, points: 0}
