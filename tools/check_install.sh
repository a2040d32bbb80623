#!/bin/sh
# Installs a wheel, an sdist or a git URL in a new environment, and tries it.
set -eu
environment=$(mktemp -d)
trap 'rm -rf "$environment"' EXIT
"${PYTHON:-python3}" -m venv "$environment"
"$environment/bin/pip" install --quiet "$1"
PATH=$environment/bin:$PATH sh "$(dirname "$0")/try_install.sh"
echo "$1 installs and works"
