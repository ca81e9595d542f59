#!/bin/sh
# Run once, as root, when the autograder's image is built.
set -eu
export DEBIAN_FRONTEND=noninteractive
apt-get update
apt-get install -y --no-install-recommends \
  build-essential clang default-jdk-headless valgrind libseccomp2 python3 python3-venv
venv=${HUFFGRADE_VENV:-/opt/huffgrade}
python3 -m venv "$venv"
"$venv/bin/python" -m pip install -r "$(dirname "$0")/requirements.txt"
