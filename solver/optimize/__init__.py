"""The methods. Each is a generator of attempts; `run` audits them and keeps the best."""
