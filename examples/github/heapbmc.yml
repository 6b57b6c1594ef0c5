# Known findings do not fail the job if heapbmc.toml names a baseline.
name: heapbmc
on:
  pull_request:
  push: { branches: [main] }
  schedule: [{ cron: "17 2 * * *" }]
permissions:
  contents: read
  security-events: write # to upload SARIF
  actions: read # the upload needs this in a private repository
env:
  # The URL of an archive that heapbmc's scripts/package made.
  HEAPBMC_ARCHIVE: ${{ vars.HEAPBMC_ARCHIVE }}
jobs:
  sweep:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0 # --changed-since needs the merge base
          persist-credentials: false
      - name: Install heapbmc and clang
        run: |
          curl -fsSL "${HEAPBMC_ARCHIVE:?}" | sudo tar -xz -C /usr/local --strip-components=1
          command -v clang || { sudo apt-get update && sudo apt-get install -y clang; }
      - uses: actions/cache@v5
        with:
          path: .heapbmc-cache
          key: heapbmc-${{ github.run_id }}
          restore-keys: heapbmc-
      - run: cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON && cmake --build build
      # This report is not uploaded: code scanning would count the findings outside the change as fixed.
      - name: Check what the pull request affects
        if: github.event_name == 'pull_request'
        run: heapbmc sweep build --strict --cache .heapbmc-cache --changed-since "origin/$GITHUB_BASE_REF"
      - name: Check everything
        if: github.event_name != 'pull_request'
        run: heapbmc sweep build --strict --cache .heapbmc-cache -o heapbmc.sarif
      - uses: github/codeql-action/upload-sarif@v4
        if: ${{ !cancelled() && hashFiles('heapbmc.sarif') != '' }}
        with: { sarif_file: heapbmc.sarif, category: heapbmc }
