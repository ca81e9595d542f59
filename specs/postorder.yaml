extends: _common.yaml
title: Huffman coding (postorder)
format: postorder
