name: Test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    env:
      GROWFISH_DATA: ${{ github.workspace }}/_build/public-data
      GROWFISH_STRICT: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - uses: actions/cache@v4
        with:
          path: _build/public-data
          key: public-data-${{ hashFiles('data/public-sources.csv') }}
      - run: make data
      - run: bash .ci/run
