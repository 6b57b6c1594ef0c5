# Set the CI variable HEAPBMC_ARCHIVE to the URL of an archive that heapbmc's scripts/package made.
# Known findings do not fail the job if heapbmc.toml names a baseline.
heapbmc:
  image: debian:12
  cache:
    key: heapbmc
    paths: [.heapbmc-cache]
    when: always
  before_script:
    - apt-get update && apt-get install -y --no-install-recommends ca-certificates curl clang cmake make
    - curl -fsSL "${HEAPBMC_ARCHIVE:?}" | tar -xz -C /usr/local --strip-components=1
    - cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON && cmake --build build
  script:
    # Only the first sweep does the work, and the others read its cache. The last one decides the job.
    - heapbmc sweep build --strict --cache .heapbmc-cache -o gl-code-quality-report.json || true
    - heapbmc sweep build --strict --cache .heapbmc-cache -o heapbmc.xml || true
    - heapbmc sweep build --strict --cache .heapbmc-cache
  artifacts:
    when: always
    reports:
      codequality: gl-code-quality-report.json
      junit: heapbmc.xml
