# For courses that ask for Python functions. The inputs are smaller, and there are no arguments to check.
extends: _course.yaml
build: {command: "true", files: [drivers/call_function.py]}
abort_rejects: true
limits: {cpu: 10s}
drop_cases: [no-arguments, codes-33-bits, text-4mb, random-2mb]
add_cases:
  - {id: text-300kb, input: {generate: english, size: 300kB, seed: 6}, points: 2, timed: true, max_ratio: 0.75, limits: {cpu: 30s}}
