# shellcheck shell=bash
# The map's packages, and the browsers that its tests drive.
# Set WEEDPACK_TEST_CHROMIUM or WEEDPACK_TEST_FIREFOX to use another one.
if ! cmp -s coordinator/web/package-lock.json coordinator/web/node_modules/installed-lock.json; then
  npm --prefix coordinator/web ci --ignore-scripts --no-audit --no-fund
  cp coordinator/web/package-lock.json coordinator/web/node_modules/installed-lock.json
fi

# The program, then the variable that names another, then the Debian packages.
need_browser() {
  if command -v "${!2:-$1}" > /dev/null; then return; fi
  if [ "$(id -u)" = 0 ] && command -v apt-get > /dev/null; then
    apt-get update -qq
    apt-get install -qq --yes --no-install-recommends "${@:3}"
  else
    echo "the map's tests need $1: install it, or set $2 to its path" >&2
    exit 1
  fi
}

need_browser chromium WEEDPACK_TEST_CHROMIUM chromium fonts-inter
if [ "${tier:-}" = slow ]; then need_browser firefox-esr WEEDPACK_TEST_FIREFOX firefox-esr; fi
