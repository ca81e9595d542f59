extends: hbt.yaml
title: Huffman coding (.hbt decoder)
programs: unhuff
