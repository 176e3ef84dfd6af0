name: CI

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1" # a vulnerability can be published when nothing here has changed

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    container:
      image: python:3.13-bookworm # .ci/run installs Debian's packages
      options: --init
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v5
      - name: Install Python 3.11, for the oldest dependencies
        run: apt-get update -qq && apt-get install -y -qq python3.11-venv python3.11-dev
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

  macos-and-windows:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: macos-latest, ffmpeg: brew install ffmpeg }
          - { os: windows-latest, ffmpeg: choco install ffmpeg --no-progress }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: ${{ matrix.ffmpeg }}
      - run: python -m pip install --editable ".[test]"
      # What `make test-windows` runs.
      - run: >-
          python -m pytest -n auto tests/cli tests/jobs/batch tests/jobs/chunks
          tests/jobs/test_file.py tests/jobs/test_outputs.py tests/service
          tests/ext --ignore tests/ext/test_cpu_levels.py

  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: python -m pip install cibuildwheel
      - run: python -m cibuildwheel --output-dir wheelhouse
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.os }}
          path: wheelhouse/*.whl

  audit:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - run: make audit
