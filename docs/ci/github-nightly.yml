# .github/workflows/nightly.yml: when the suite is red, a culprit for each failing test.
name: Nightly
on:
  schedule: [{ cron: "17 3 * * *" }]
permissions:
  contents: read
  actions: read
jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - run: make test
  bisect:
    needs: test
    if: failure()
    runs-on: ubuntu-latest
    timeout-minutes: 360
    env:
      REGBISECT_SOURCE: ${{ vars.REGBISECT_SOURCE }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with: { python-version: "3.12" }
      - run: pip install "$REGBISECT_SOURCE"
      - name: Find the last green commit
        env:
          GH_TOKEN: ${{ github.token }}
        run: |
          gh run list --workflow nightly.yml --status success --limit 1 \
            --json headSha --jq '.[].headSha' > "$RUNNER_TEMP/green"
      - run: |
          regbisect run $(cat "$RUNNER_TEMP/green") --all --deepen --max-time 340m \
            --report "$RUNNER_TEMP/bisect.html" -- make test
      - if: always()
        run: regbisect log > "$RUNNER_TEMP/bisect.log"
      - if: always()
        uses: actions/upload-artifact@v6
        with:
          name: bisect
          path: ${{ runner.temp }}/bisect.*
          overwrite: true
