# A nightly sweep in four parts, for a codebase that takes one runner too long.
# Known findings do not fail the job if heapbmc.toml names a baseline.
name: heapbmc in shards
on:
  schedule: [{ cron: "17 2 * * *" }]
  workflow_dispatch:
permissions:
  contents: read
env:
  # The URL of an archive that heapbmc's scripts/package made.
  HEAPBMC_ARCHIVE: ${{ vars.HEAPBMC_ARCHIVE }}
jobs:
  sweep:
    runs-on: ubuntu-24.04
    strategy:
      fail-fast: false
      matrix: { shard: [0, 1, 2, 3] }
    steps:
      - uses: actions/checkout@v5
        with: { persist-credentials: false }
      - name: Install heapbmc and clang
        run: |
          curl -fsSL "${HEAPBMC_ARCHIVE:?}" | sudo tar -xz -C /usr/local --strip-components=1
          command -v clang || { sudo apt-get update && sudo apt-get install -y clang; }
      - uses: actions/cache@v5
        with:
          path: .heapbmc-cache
          key: shard-${{ matrix.shard }}-${{ github.run_id }}
          restore-keys: shard-${{ matrix.shard }}-
      - run: cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON && cmake --build build
      # Exit codes 1 and 3 are results, which `merge` reports.
      - run: >
          heapbmc sweep build --strict --cache .heapbmc-cache --shard ${{ matrix.shard }}/${{ strategy.job-total }}
          --format json --output shard-${{ matrix.shard }}.json || [[ $? == [13] ]]
      - uses: actions/upload-artifact@v6
        with:
          name: shard-${{ matrix.shard }}
          path: shard-${{ matrix.shard }}.json
  merge:
    needs: sweep
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
        with: { persist-credentials: false }
      - run: curl -fsSL "${HEAPBMC_ARCHIVE:?}" | sudo tar -xz -C /usr/local --strip-components=1
      - uses: actions/download-artifact@v7
        with: { pattern: shard-*, merge-multiple: true }
      - run: heapbmc merge shard-*.json
