name: heapbmc
on:
  schedule: [{ cron: "17 2 * * *" }]
  workflow_dispatch:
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
      - uses: actions/checkout@v4
      - run: curl -fsSL "$HEAPBMC_ARCHIVE" | sudo tar -xz -C /usr/local --strip-components=1
      - uses: actions/cache@v4
        with:
          path: .heapbmc-cache
          key: heapbmc-${{ matrix.shard }}-${{ github.run_id }}
          restore-keys: heapbmc-${{ matrix.shard }}-
      - run: cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON && cmake --build build
      - run: >
          heapbmc sweep build --cache .heapbmc-cache --shard ${{ matrix.shard }}/${{ strategy.job-total }}
          --format json --output shard-${{ matrix.shard }}.json || [[ $? == [13] ]]
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: shard-${{ matrix.shard }}.json
  merge:
    needs: sweep
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: curl -fsSL "$HEAPBMC_ARCHIVE" | sudo tar -xz -C /usr/local --strip-components=1
      - uses: actions/download-artifact@v4
        with: { pattern: shard-*, merge-multiple: true }
      - run: heapbmc merge shard-*.json --baseline heapbmc.baseline
