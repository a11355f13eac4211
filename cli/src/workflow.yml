name: CI

on: [push, pull_request]

env:
  GRAFT_HOME: ${{ github.workspace }}/.graft-home
  # Set this repository variable to the git URL that you install graft from.
  GRAFT_SOURCE: ${{ vars.GRAFT_SOURCE }}

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        with:
          path: |
            ${{ env.GRAFT_HOME }}/cache
            ~/.cargo/bin/graft
            ~/.cargo/.crates.toml
            ~/.cargo/.crates2.json
          key: graft-${{ runner.os }}-${{ github.sha }}
          restore-keys: graft-${{ runner.os }}-
      - name: Install graft
        run: cargo install --locked --git "${GRAFT_SOURCE:?set the repository variable GRAFT_SOURCE}" graft-cli
      - run: graft fmt --check
      - run: graft check --locked --deny-warnings --message-format github
      - run: graft build --locked --message-format github
      - run: graft test --locked --message-format github
