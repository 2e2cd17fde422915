# A workflow for a project that uses jest-native-console: two systems, each in two shards.
name: Tests
on: [push, pull_request]

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest]
        shard: [1, 2]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - run: npm ci
      - run: npm run build # Builds your library.
      - run: npx jest --ci --shard=${{ matrix.shard }}/2 --reporters=default --reporters=jest-junit
        env:
          JEST_JUNIT_OUTPUT_FILE: reports/junit.xml
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: junit-${{ matrix.os }}-${{ matrix.shard }}
          path: reports/
