name: CI
on: [push, pull_request]

jobs:
  # All checks, with every language and with the Windows suite under Wine.
  linux:
    runs-on: ubuntu-latest
    container:
      image: node:24-bookworm
      # Some suites enter namespaces of their own, and mount there.
      options: --init --privileged
    steps:
      - uses: actions/checkout@v4
      - uses: mamba-org/setup-micromamba@v2
      # The checkout belongs to another user than the container's.
      - run: git config --global --add safe.directory '*'
      - run: bash .ci/run

  # The README's commands, with nothing installed but Node and a compiler.
  readme:
    strategy:
      fail-fast: false
      matrix:
        node: [20, 22, 24, 26]
    runs-on: ubuntu-latest
    container: node:${{ matrix.node }}-bookworm
    env:
      # The other languages' toolchains are missing here.
      CI: false
    steps:
      - uses: actions/checkout@v4
      - run: npm run examples
      - run: npm test

  # The first job runs assemblies on conda-forge's copies of .NET. This runs them on installed ones.
  dotnet:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest]
        dotnet: [8.0.x, 10.0.x]
    runs-on: ${{ matrix.os }}
    env:
      USE_INSTALLED_DOTNET: 1
      DOTNET_INSTALL_DIR: ${{ github.workspace }}/../dotnet
      # The other languages' toolchains may be missing here.
      CI: false
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: ${{ matrix.dotnet }}
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y mono-mcs
      - if: runner.os == 'Windows'
        run: choco install mono --no-progress; echo "C:\Program Files\Mono\bin" >> $env:GITHUB_PATH
      - run: npm test -- --ci assemblies assembly-calls examples/dotnet
      - run: node -e "fs.accessSync('build/assemblies/Sample.dll')"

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
          node-version: 24
      # Outside a developer prompt, `cl` has to be found through vswhere.
      - if: matrix.compiler == 'MSVC'
        run: |
          npm ci
          node dist/command-main.js types windows.h --compiler cl --out build/windows.d.ts
      - if: matrix.compiler == 'MSVC'
        uses: ilammy/msvc-dev-cmd@v1
      # With MSVC this builds the fixtures with /MD, /MDd and /MT, and runs the crash tests on each.
      - run: npm test
      # The runner has MinGW on its PATH too, which `include`, `compile` and `lib.cpp` would otherwise take.
      - if: ${{ !cancelled() && matrix.compiler == 'MSVC' }}
        run: npm run examples
        env: { CC: cl, CXX: cl }
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: junit-${{ matrix.os }}-${{ matrix.compiler }}
          path: reports/
