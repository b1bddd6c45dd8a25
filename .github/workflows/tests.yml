name: Tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  tests:
    name: ${{ matrix.os }}, ${{ matrix.cc }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, cc: gcc, python: "3.11", smoke: --fastest }
          - { os: ubuntu-latest, cc: clang, python: "3.13", smoke: --fastest }
          - { os: macos-latest, cc: clang, python: "3.13", smoke: --fastest }
          - { os: windows-latest, cc: clang-cl, python: "3.13", smoke: --fastest }
          - { os: windows-latest, cc: cl, python: "3.12", smoke: "" }
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: Install the dependencies, the extras and the peers
        run: |
          python .ci/requirements run test > requirements.txt
          python -m pip install -r requirements.txt
        shell: bash
      # Not in bash, whose link.exe on Windows is not the linker.
      - name: Build
        run: python -m pip install --no-deps . ${{ runner.os == 'Windows' && '-Csetup-args=--vsenv' || '' }}
        env:
          CC: ${{ matrix.cc }}
      - name: Show the build
        run: python .ci/smoke.py ${{ matrix.smoke }}
      - name: Test
        run: pytest -n auto -m "not large"
