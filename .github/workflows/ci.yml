name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.name }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - name: tests and lint
            command: .ci/run
          - name: newest libraries
            command: scripts/conda --build-only -DSTROBEAM_WERROR=ON
          - name: each file alone
            command: scripts/build -DSTROBEAM_BATCH=OFF -DSTROBEAM_EVERY_GPU=OFF -DSTROBEAM_WERROR=ON
    runs-on: ubuntu-24.04
    # CUDA comes from the image, for there is no GPU: its kernels run under the emulator.
    container: nvidia/cuda:13.0.1-devel-ubuntu24.04
    timeout-minutes: 45
    steps:
      - run: apt-get update -qq && apt-get install -y -qq git
      - uses: actions/checkout@v5
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - uses: mamba-org/setup-micromamba@v3
        with:
          init-shell: none
          micromamba-binary-path: /usr/local/bin/micromamba
      - run: ${{ matrix.command }}
