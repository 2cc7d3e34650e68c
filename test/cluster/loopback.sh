#!/usr/bin/env bash
# Runs three nodes on loopback, with their data under the given folder, until interrupted.
set -euo pipefail
folder=$1
peers=n1=127.0.0.1:7010,n2=127.0.0.1:7020,n3=127.0.0.1:7030

[ -f "$folder/certs/node.crt" ] || bin/pgdocd certs --out "$folder/certs" --hosts 127.0.0.1
nodes=()
trap 'kill "${nodes[@]}" 2>/dev/null; wait' EXIT
for i in 1 2 3; do
	bin/pgdocd serve --data "$folder/n$i" --listen "127.0.0.1:$((5432 + i))" --node "n$i" --peers "$peers" --certs "$folder/certs" &
	nodes+=($!)
done
wait
