name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    container:
      image: node:20-bookworm
      # The tests mount small drives, and the rig builds a guest system.
      options: --privileged --init
    steps:
      - uses: actions/checkout@v6
      # The slow tests fetch MediaMTX with it.
      - uses: mamba-org/setup-micromamba@v3
        with:
          micromamba-binary-path: /usr/local/bin/micromamba
          init-shell: none
          generate-run-shell: false
      - run: .ci/run
        env:
          # The clips belong to other people, so a public runner does not have them.
          WITHOUT_FOOTAGE: 1
