# For the specs of particular courses. Few handouts say what to do with a cut file, so that costs nothing here.
extends: _common.yaml
build: {flags: -O2}
drop_cases: [truncated, truncated-header]
add_cases:
  - {id: truncated, input: {generate: english, size: 2kB, seed: 8}, reject: truncated, points: 0}
  - {id: truncated-header, input: {generate: english, size: 2kB, seed: 8}, reject: truncated-header, points: 0}
