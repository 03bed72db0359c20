#!/bin/sh
# Makes the Compose stack's random secrets, and a broker login for each site that is named.
# What exists is kept, so run it again to add a site.
set -eu
export LC_ALL=C
cd "$(dirname "$0")"

refuse() {
    printf '%s\n' "$1" >&2
    exit 2
}

[ $# -gt 0 ] || refuse "Usage: make-secrets.sh SITE_ID...  The first is the site of this computer."
for site in "$@"; do
    case $site in
    reader) refuse "'reader' is the login that reads every site. Give the site another id." ;;
    "" | [!A-Za-z0-9]* | *[!A-Za-z0-9_.-]*)
        refuse "'$site' cannot be a site's id. Use A-Z, a-z, 0-9, '-', '_' and '.'."
        ;;
    esac
done

# Each container reads its secrets as a user of its own, so the folder guards them, not the files.
umask 022
mkdir -p secrets/mqtt
chmod 700 secrets

make_secret() {
    if [ ! -s "secrets/$1" ]; then
        od -An -N24 -tx1 /dev/urandom | tr -d ' \n' >"secrets/$1"
        echo "Made secrets/$1"
    fi
}

for name in influxdb_admin influxdb_token influxdb_depots influxdb_grafana grafana_admin grafana_key; do
    make_secret "$name"
done
for login in reader "$@"; do
    make_secret "mqtt/$login"
done
[ -e .env ] || printf 'COMPOSE_PROJECT_NAME=blendwatch\nSITE_ID=%s\n' "$1" >.env
