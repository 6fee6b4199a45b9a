# .gitlab-ci.yml: when the scheduled suite is red, a culprit for each failing test.
nightly:
  image: python:3.12
  timeout: 6h
  rules:
    - if: $CI_PIPELINE_SOURCE == "schedule"
  cache:  # it is saved only when the job succeeds
    key: last-green-$CI_COMMIT_REF_SLUG
    paths: [last-green]
  script:
    - rm -rf .git/regbisect  # a runner keeps .git, and with it an earlier job's search
    - if make test; then git rev-parse HEAD > last-green; exit 0; fi
    - pip install "$REGBISECT_SOURCE"
    - >
      regbisect run $(cat last-green 2>/dev/null) --all --deepen --max-time 340m
      --report bisect.html -- make test || true
    - regbisect log > bisect.log
    - exit 1
  artifacts:
    when: on_failure
    paths: [bisect.html, bisect.log]
