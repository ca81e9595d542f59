extends: _common.yaml
title: Huffman coding (postorder-eof)
format: postorder-eof
