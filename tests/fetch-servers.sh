#!/bin/sh
# Fetches the Debian packages that the tests need and this machine lacks.
#
# Servers are unpacked into .servers, not installed: that needs no root and leaves no system
# service behind. Chromium, systemd-analyze and npm are installed, which needs root. What cannot be had
# is no error here; the tests that need it say that they were skipped, and why.
set -u
root="$(cd "$(dirname "$0")/.." && pwd)/.servers"
PATH="$PATH:/usr/sbin:$root/usr/bin:$root/usr/sbin"

lacking() {
    for pair in "$@"; do
        command -v "${pair%%:*}" >/dev/null || printf '%s ' "${pair##*:}"
    done
}

unpack() {
    work="$(mktemp -d)"
    mkdir -p "$work/lists/partial" "$work/archives/partial" "$root"
    chmod 755 "$work"
    apt="apt-get -qq -o Dir::State::lists=$work/lists -o Dir::Cache=$work -o Debug::NoLocking=1"
    $apt update && $apt install --yes --download-only --no-install-recommends "$@" &&
        for package in "$work"/archives/*.deb; do dpkg-deb --extract "$package" "$root"; done
    status=$?
    rm -rf "$work"
    return $status
}

install() {
    [ "$(id -u)" = 0 ] && apt-get -qq update &&
        DEBIAN_FRONTEND=noninteractive apt-get -qq install --yes --no-install-recommends "$@" >/dev/null
}

servers="$(lacking mosquitto:mosquitto influxd:influxdb victoria-metrics:victoria-metrics faketime:faketime \
    nginx:nginx ser2net:ser2net mbpoll:mbpoll)"
tools="$(lacking chromium:chromium systemd-analyze:systemd npm:npm)"
if [ -n "$servers" ]; then
    echo "Fetching $servers"
    unpack $servers || echo "Could not fetch $servers- their tests will be skipped."
fi
if [ -n "$tools" ]; then
    echo "Installing $tools"
    install $tools fonts-dejavu-core || echo "To run every test: sudo apt-get install $tools"
fi
