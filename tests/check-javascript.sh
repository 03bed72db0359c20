#!/bin/sh
# Lints and type-checks the dashboard's JavaScript. It needs `npm ci` first.
#
# The files that biome.json leaves out are older than these checks. That list never grows. tsc infers
# their types for the files that import them, and checks each file that begins with `// @ts-check`.
set -eu
cd "$(dirname "$0")/.."

for file in $(find daemon -name '*.js'); do
    if ! grep -qF "\"!$file\"" biome.json && [ "$(head -n 1 "$file")" != "// @ts-check" ]; then
        echo "$file: its first line must be // @ts-check" >&2
        exit 1
    fi
done
node_modules/.bin/biome ci --error-on-warnings daemon
node_modules/.bin/tsc
