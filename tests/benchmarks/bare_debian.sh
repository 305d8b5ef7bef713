#!/bin/bash
# Makes a minimal Debian for the `bundle` benchmark: no Python, and only libraries that any desktop has. Run it as root.
#
#   tests/benchmarks/bare_debian.sh FOLDER [MIRROR]
set -euo pipefail

[ -x "$1/usr/bin/apt-get" ] || debootstrap --variant=minbase bookworm "$1" ${2:+"$2"}
DEBIAN_FRONTEND=noninteractive chroot "$1" apt-get install -y --no-install-recommends \
  ca-certificates fonts-dejavu-core libasound2 libasound2-plugins libdbus-1-3 libegl1 libfontconfig1 libgl1 \
  libglib2.0-0 libx11-6 libx11-xcb1
