"""The beliefs that repeat tests and weigh them: --flaky and --metric."""
