#!/usr/bin/env bash
# Twenty fresh runs of the small workflow, each in a new study and with an empty compilation cache.
# Stops at the first failure, or at the first result that differs from the first run's.
set -euo pipefail
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
small=$(cd "$(dirname "$0")/.." && pwd)/tests/small.yaml
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

for run in $(seq 20); do
  study="$scratch/study $run"
  "$python" -m liverqueue init "$study" > /dev/null
  (cd "$study" && NUMBA_CACHE_DIR="$study/cache" "$python" -m snakemake --cores 8 \
    --configfile "$small" > log 2>&1) || { tail -n 40 "$study/log"; exit 1; }
  diff -r "$scratch/study 1/runs/small/figures" "$study/runs/small/figures"
  echo "run $run passed"
done
