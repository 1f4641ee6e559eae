#!/bin/sh
# Writes a release's sample files and the listings of its interfaces, which all later ones must honour.
# Run it on the commit to be released, once its tests pass, and never again for that release.
set -eu
cd "$(dirname "$0")/.."
case $#:${2-} in
    1:) [ ! -e "tests/releases/$1" ] || { echo "$1 is frozen; add --again if it is not yet released" >&2; exit 1; } ;;
    2:--again) ;;
    *) echo "usage: tests/freeze.sh RELEASE [--again]" >&2; exit 2 ;;
esac
export CRNOPT_RELEASE="$1"

cargo test --locked --test solver --test command -- --ignored write_the_samples_of_a_release
sh crates/python/check.sh --install-only
target/python-venv/bin/python crates/python/tests/test_pickles.py

listings=tests/releases/$1
mkdir -p "$listings"
cp crates/python/tests/public_interface.txt "$listings/python.txt"
for snapshot in tests/tests/snapshots/public_interface__*.snap crates/cli/tests/command/snapshots/command__surface__*.snap; do
    sed '1,/^---$/d' "$snapshot" >"$listings/$(basename "${snapshot##*__}" .snap).txt"
done
