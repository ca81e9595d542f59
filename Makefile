PYTHON ?= python3

.PHONY: demo test bench

demo: .venv/demo/ready
	.venv/demo/bin/huffgrade demo

test: .venv/tox/ready
	.venv/tox/bin/tox run-parallel --parallel-live

bench: .venv/bench/ready
	.venv/bench/bin/python -m benchmarks $(ONLY)

INSTALL_demo = --editable .
INSTALL_tox = 'tox>=4.21'
INSTALL_bench = --editable '.[fast]' check50 copydetect

.venv/%/ready: pyproject.toml
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet $(INSTALL_$*)
	touch $@
