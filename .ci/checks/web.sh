# shellcheck shell=bash
# Types, lint and formatting of the map's page. tests/setup has installed its packages.
npm --prefix coordinator/web run check
