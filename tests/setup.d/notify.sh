# shellcheck shell=bash
# A real ntfy server. Debian 12 has none, so it comes from conda-forge. Without it, its test says that it was skipped.
if ! command -v ntfy > /dev/null && [ ! -x target/ntfy/bin/ntfy ] && command -v micromamba > /dev/null; then
  micromamba create --yes --quiet --prefix "$PWD/target/ntfy" --channel conda-forge ntfy=2.21
fi
if [ -x target/ntfy/bin/ntfy ]; then PATH="$PATH:$PWD/target/ntfy/bin"; fi
