name: tests
on: [push, pull_request]
permissions:
  contents: read
concurrency:
  group: tests-${{ github.ref }}
  cancel-in-progress: true
jobs:
  quick:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
        python: ["3.10", "3.14"]
        # The other tests need Linux's sandbox.
        tests: [tests/systems/test_any_system.py tests/reference/test_formats.py tests/reference/test_properties.py]
        include:
          - {os: ubuntu-latest, python: "3.12", tests: tests}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - if: runner.os == 'Linux'
        name: Install bubblewrap, and let it make namespaces
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends bubblewrap valgrind
          sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0
      - run: python -m pip install ".[fast,cluster,canvas]" jsonschema psutil pytest-rerunfailures tox
      - run: huffgrade doctor
      - run: python -m pytest -n auto --dist loadgroup ${{ matrix.tests }}
        env:
          CI: "" # With it set, the slow tests run too.
