# Runs the README's test command on a fresh clone. `npm test` installs the npm packages and builds first.
name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          # Some tests build earlier releases from the history.
          fetch-depth: 0
          persist-credentials: false

      - uses: actions/setup-node@v4
        with:
          node-version: 20
          cache: npm

      - if: runner.os == 'macOS'
        uses: actions/setup-go@v5
        with:
          go-version: stable
          cache: false

      # On Linux, `npm test` gets these from apt. On macOS it cannot install APCu, FCGI or Pebble by itself.
      - if: runner.os == 'macOS'
        name: Install what the tests need
        run: |
          brew install php pcre2 perl cpanminus
          yes '' | CPPFLAGS="-I$(brew --prefix)/include" pecl install apcu
          cpanm --notest FCGI
          go install github.com/letsencrypt/pebble/v2/cmd/pebble@latest

      - run: npm test
