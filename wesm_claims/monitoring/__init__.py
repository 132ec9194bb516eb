"""What tells an operator how the site is running: the access log, metrics and failed jobs."""
