extends: _common.yaml
title: Huffman coding (preorder-bits)
format: preorder-bits
