#!/bin/sh
# pypiserver, which has flags and no configuration file. It admits everyone, so only the proxy may
# reach it. Install waitress beside it, or it serves one connection at a time.
set -eu
mkdir -p data/pypiserver

# The fallback would redirect an unknown name to the public index.
exec pypi-server run --host 127.0.0.1 --port "${PYPISERVER_PORT:-8081}" \
  --server-base-url /pypi/ --authenticate . --passwords . --disable-fallback data/pypiserver
