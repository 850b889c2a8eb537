# shellcheck shell=bash
# The map's packages, and the Chromium that its tests drive. Set WEEDPACK_TEST_CHROMIUM to use another one.
if ! cmp -s coordinator/web/package-lock.json coordinator/web/node_modules/installed-lock.json; then
  npm --prefix coordinator/web ci --ignore-scripts --no-audit --no-fund
  cp coordinator/web/package-lock.json coordinator/web/node_modules/installed-lock.json
fi

if ! command -v "${WEEDPACK_TEST_CHROMIUM:-chromium}" > /dev/null; then
  if [ "$(id -u)" = 0 ] && command -v apt-get > /dev/null; then
    apt-get update -qq
    apt-get install -qq --yes --no-install-recommends chromium fonts-inter
  else
    echo "the map's tests need Chromium: install it, or set WEEDPACK_TEST_CHROMIUM to its path" >&2
    exit 1
  fi
fi
