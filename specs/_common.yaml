# The cases that every built-in spec shares. Those that do not apply to a format are left out of it.
build: {flags: -O3 -Wall -Werror}
cases:
  # Ordinary text.
  - {id: gophers, input: {text: go go gophers}, points: 2}
  - {id: two-symbols, input: {text: abb}}
  - {id: skewed, input: {text: "aaa\n"}}
  - {id: all-tied, input: {text: "abcdefg\n"}}
  - {id: digits, input: {text: "123\n456\n\n7"}}
  - {id: sentence, input: {generate: english, size: 150, seed: 1}, points: 2}
  - {id: essay, input: {generate: english, size: 100kB, seed: 2}, points: 4, max_ratio: 0.75}
  - {id: runs, input: {generate: runs, size: 20kB, seed: 3}, max_ratio: 0.75}

  # Trees of no or one symbol.
  - {id: empty, input: {text: ""}, points: 2}
  - {id: one-byte, input: {text: a}}
  - {id: one-symbol, input: {generate: symbols, count: 1, size: 300}}

  # Codes that end at each bit of the last byte.
  - {id: last-byte-0, input: {generate: payload-bits, remainder: 0}, points: 0.5}
  - {id: last-byte-1, input: {generate: payload-bits, remainder: 1}, points: 0.5}
  - {id: last-byte-2, input: {generate: payload-bits, remainder: 2}, points: 0.5}
  - {id: last-byte-3, input: {generate: payload-bits, remainder: 3}, points: 0.5}
  - {id: last-byte-4, input: {generate: payload-bits, remainder: 4}, points: 0.5}
  - {id: last-byte-5, input: {generate: payload-bits, remainder: 5}, points: 0.5}
  - {id: last-byte-6, input: {generate: payload-bits, remainder: 6}, points: 0.5}
  - {id: last-byte-7, input: {generate: payload-bits, remainder: 7}, points: 0.5}

  # Every byte value, and large alphabets.
  - {id: every-byte, input: {generate: every-byte}, points: 2}
  - {id: high-bytes, input: {hex: 63 61 66 c3 a9 20 80 fe ff 20 61 61}, domain: bytes}
  - {id: many-symbols, input: {generate: symbols, count: 200, size: 600, seed: 4}, domain: bytes}
  - {id: random, input: {generate: random, size: 30kB, seed: 5}}

  # Codes just too long for 8, 16 and 32 bits.
  - {id: codes-9-bits, input: {generate: depth, depth: 9}}
  - {id: codes-17-bits, input: {generate: depth, depth: 17}}
  - {id: codes-33-bits, input: {generate: depth, depth: 33}, points: 2, limits: {cpu: 60s, memory: 1GB}}

  # Programs that work by luck.
  - {id: poisoned-heap, input: {generate: english, size: 150, seed: 1}, poison: true, points: 2}
  - id: long-file-name
    input: {text: go go gophers}
    file_name: a-file-name-that-is-far-longer-than-any-small-fixed-buffer-could-ever-hold.txt

  # Speed.
  - {id: text-4mb, input: {generate: english, size: 4MB, seed: 6}, points: 2, timed: true, max_ratio: 0.75, limits: {cpu: 30s}}
  - {id: random-2mb, input: {generate: random, size: 2MB, seed: 7}, points: 2, timed: true, limits: {cpu: 30s}}

  # What must be refused.
  - {id: truncated, input: {generate: english, size: 2kB, seed: 8}, reject: truncated}
  - {id: truncated-header, input: {generate: english, size: 2kB, seed: 8}, reject: truncated-header}
  - {id: bad-magic, input: {text: go go gophers}, reject: bad-magic}
  - {id: no-arguments, input: {text: ""}, reject: no-arguments, points: 0.5}
  - {id: missing-file, input: {text: ""}, reject: missing-file, points: 0.5}
