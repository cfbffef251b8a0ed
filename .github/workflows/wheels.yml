name: wheels

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: .ci/run

  wheel:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-latest, macos-15-intel, windows-latest]
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - name: Build for manylinux2014, with the source distribution
        if: runner.os == 'Linux'
        run: .ci/dist
      - name: Build
        if: runner.os != 'Linux'
        run: pip install "maturin>=1.9.4,<2" && maturin build --release --locked --out dist
      - run: pip install "$(ls dist/*.whl)[test]"
      - run: cargo test -p remlife-core
      - run: pytest -n auto
      - name: Test without vector instructions
        run: pytest -n auto
        env:
          REMLIFE_SIMD: "off"
      - uses: actions/upload-artifact@v4
        with:
          name: dist-${{ matrix.os }}
          path: dist

  install:
    needs: wheel
    strategy:
      fail-fast: false
      matrix:
        include:
          - { python: "3.11", ways: lowest sdist }
          - { python: "3.x", ways: newest wheel git }
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/download-artifact@v4
        with:
          name: dist-ubuntu-latest
          path: dist
      - run: .ci/installs ${{ matrix.ways }}
