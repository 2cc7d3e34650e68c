#!/usr/bin/env bash
# Installs the clients that are missing, from Debian and npm.
set -euo pipefail
cd "$(dirname "$0")"

missing=()
for package in postgresql-15 pgbouncer sysbench libpostgresql-jdbc-java \
	python3-psycopg python3-psycopg2 python3-asyncpg python3-sqlalchemy python3-alembic; do
	[[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
done
command -v javac >/dev/null || missing+=(default-jdk-headless)
command -v npm >/dev/null || missing+=(npm)

if ((${#missing[@]})); then
	as_root=(env DEBIAN_FRONTEND=noninteractive)
	((EUID == 0)) || as_root=(sudo "${as_root[@]}")
	"${as_root[@]}" apt-get update -qq
	"${as_root[@]}" apt-get install -qq --no-install-recommends "${missing[@]}"
fi

cd node
[[ node_modules/.package-lock.json -nt package-lock.json ]] || npm ci --no-audit --no-fund --ignore-scripts
