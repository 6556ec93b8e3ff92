"""Benchmarks beside the peers: run `python -m bench --help`."""
