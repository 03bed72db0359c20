#!/bin/bash
# InfluxDB's image runs this once, after its own setup. It shows the bucket to the 1.x API as the
# database `depot`, with one login that can only write and one that can only read.
set -eu
bucket=$DOCKER_INFLUXDB_INIT_BUCKET_ID

influx v1 dbrp create --bucket-id "$bucket" --db depot --rp autogen --default
influx v1 auth create --write-bucket "$bucket" \
    --username depots --password "$(cat /run/secrets/influxdb_depots)"
influx v1 auth create --read-bucket "$bucket" \
    --username grafana --password "$(cat /run/secrets/influxdb_grafana)"
