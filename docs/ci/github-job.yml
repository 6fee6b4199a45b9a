# .github/workflows/bisect.yml: a whole search in one job.
name: Bisect
on:
  workflow_dispatch:
    inputs:
      good: { description: A commit or tag that works, required: true }
      bad: { description: One that fails, default: HEAD }
permissions:
  contents: read
jobs:
  bisect:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    outputs:
      culprit: ${{ steps.search.outputs.culprit }}
      outcome: ${{ steps.search.outputs.outcome }}
    env:
      GOOD: ${{ inputs.good }}
      BAD: ${{ inputs.bad }}
      REGBISECT_SOURCE: ${{ vars.REGBISECT_SOURCE }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with: { python-version: "3.12" }
      - run: pip install "$REGBISECT_SOURCE"
      - id: search
        run: |
          regbisect run "$GOOD" "$BAD" --deepen --max-time 50m \
            --report "$RUNNER_TEMP/bisect.html" -- make test
      - if: always()
        run: regbisect log > "$RUNNER_TEMP/bisect.log"
      - if: always()
        uses: actions/upload-artifact@v6
        with:
          name: bisect
          path: ${{ runner.temp }}/bisect.*
          overwrite: true
