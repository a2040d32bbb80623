#!/bin/sh
# Uses the seqdb on the PATH, installed without extras, in a folder outside the checkout.
set -eu
genome=$(cd "$(dirname "$0")/../examples" && pwd)/lambda.fa.gz
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH
seqdb build "$genome" -o lambda.seqdb
seqdb verify lambda.seqdb
test "$(seqdb query lambda.seqdb GAATTC --strand + --format bed | wc -l)" -eq 5 # EcoRI's sites
seqdb fetch lambda.seqdb NC_001416.1:1001-1150 | seqdb map lambda.seqdb - | grep -q '1001.60.150M'
seqdb serve lambda.seqdb 2>&1 | grep -q "needs the 'serve' extra"
