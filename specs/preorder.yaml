extends: _common.yaml
title: Huffman coding (preorder)
format: preorder
