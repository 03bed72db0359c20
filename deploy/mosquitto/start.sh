#!/bin/sh
# Starts the broker with one login for each file in /mosquitto/logins, which holds its password.
set -eu
# Mosquitto wants both files to be its own, and readable by nobody else.
umask 077
cat /mosquitto/config/acl >/mosquitto/data/acl
for file in /mosquitto/logins/*; do
    password=$(cat "$file")
    printf '%s:%s\n' "${file##*/}" "$password"
done >/mosquitto/data/passwords
mosquitto_passwd -U /mosquitto/data/passwords
exec mosquitto -c /mosquitto/config/mosquitto.conf
