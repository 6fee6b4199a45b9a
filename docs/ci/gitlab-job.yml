# .gitlab-ci.yml: a whole search in one job. Run the pipeline with the input `good`.
spec:
  inputs:
    good: { description: A commit or tag that works, default: "" }
    bad: { description: One that fails, default: HEAD }
---
variables:
  GOOD: "$[[ inputs.good ]]"
  BAD: "$[[ inputs.bad ]]"
bisect:
  image: python:3.12
  timeout: 1h
  rules:
    - if: $GOOD
  script:
    - pip install "$REGBISECT_SOURCE"
    - rm -rf .git/regbisect  # a runner keeps .git, and with it an earlier job's search
    - regbisect run "$GOOD" "$BAD" --deepen --max-time 50m --report bisect.html -- make test
  after_script:
    - regbisect log > bisect.log
  artifacts:
    when: always
    paths: [bisect.html, bisect.log]
