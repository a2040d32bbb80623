#!/bin/sh
# Installs a wheel, an sdist or a git URL in a new environment, and uses it outside the checkout.
set -eu
genome=$(cd "$(dirname "$0")/../examples" && pwd)/lambda.fa.gz
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
"${PYTHON:-python3}" -m venv "$scratch/venv"
"$scratch/venv/bin/pip" install --quiet "$1"
cd "$scratch"
unset PYTHONPATH
PATH=$scratch/venv/bin:$PATH
seqdb build "$genome" -o lambda.seqdb
seqdb verify lambda.seqdb
test "$(seqdb query lambda.seqdb GAATTC --strand + --format bed | wc -l)" -eq 5 # EcoRI's sites
seqdb fetch lambda.seqdb NC_001416.1:1001-1150 | seqdb map lambda.seqdb - | grep -q '1001.60.150M'
seqdb serve lambda.seqdb 2>&1 | grep -q "needs the 'serve' extra"
echo "$1 installs and works"
