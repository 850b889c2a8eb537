# shellcheck shell=bash
# The tools that build the Debian package, check the systemd units and fill a coordinator's disk.
if ! hash dpkg-shlibdeps systemd-analyze prlimit 2> /dev/null; then
  if [ "$(id -u)" = 0 ] && command -v apt-get > /dev/null; then
    apt-get update -qq
    apt-get install -qq --yes --no-install-recommends dpkg-dev systemd util-linux
  else
    echo "the deployment tests need dpkg-dev, systemd and util-linux: install them" >&2
    exit 1
  fi
fi
