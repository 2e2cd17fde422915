name: CI
on: [push, pull_request]

jobs:
  # All checks, with every language and with the Windows suite under Wine.
  linux:
    runs-on: ubuntu-latest
    container:
      image: node:20-bookworm
      options: --init
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run

  native:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: windows-latest, compiler: MSVC }
          - { os: windows-latest, compiler: MinGW }
          - { os: macos-latest, compiler: Clang }
    name: ${{ matrix.os }}, ${{ matrix.compiler }}
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - if: matrix.compiler == 'MSVC'
        uses: ilammy/msvc-dev-cmd@v1
      # With MSVC this builds the fixtures with /MD, /MDd and /MT, and runs the crash tests on each.
      - run: npm test
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: junit-${{ matrix.os }}-${{ matrix.compiler }}
          path: reports/
