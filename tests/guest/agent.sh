#!/bin/bash
# Runs in the guest, on a serial line. A line in is a script, and a line out is its output and status.
stty raw -echo
echo ready
while read -r script; do
  bash -ec "$(base64 -d <<<"$script")" </dev/null >/run/agent.out 2>&1
  status=$?
  echo "$status $(base64 -w0 /run/agent.out)"
done
