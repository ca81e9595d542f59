#!/bin/sh
# Run once, as root, when the autograder's image is built.
set -eu
export DEBIAN_FRONTEND=noninteractive
apt-get update
apt-get install -y --no-install-recommends \
  build-essential clang cmake default-jdk-headless valgrind libseccomp2 python3 python3-venv @PACKAGES@
python=${HUFFGRADE_PYTHON:-python3}
if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))'; then
  echo "huffgrade needs Python 3.10 or later, and this image has $("$python" -V 2>&1)." >&2
  echo "Start from Ubuntu 22.04 or later, or set HUFFGRADE_PYTHON to a later Python." >&2
  exit 1
fi
venv=${HUFFGRADE_VENV:-/opt/huffgrade}
"$python" -m venv "$venv"
"$venv/bin/python" -m pip install -r "$(dirname "$0")/requirements.txt"
