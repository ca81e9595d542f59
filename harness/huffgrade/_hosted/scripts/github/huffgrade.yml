# Checks each push. Findings show on their lines, and on the run's summary page.
name: huffgrade
on: [push, workflow_dispatch]
permissions:
  contents: read
concurrency:
  group: huffgrade-${{ github.ref }}
  cancel-in-progress: true
jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Install the course's tools
        run: sudo apt-get update -qq && sudo apt-get install -y -qq --no-install-recommends valgrind @PACKAGES@
      - name: Check
        run: python huffgrade-files/check.py --out "$RUNNER_TEMP/huffgrade"
      - name: Keep the page
        if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v5
        with:
          name: huffgrade-page
          path: ${{ runner.temp }}/huffgrade/students/
          retention-days: 7
