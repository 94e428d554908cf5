"""Speed, memory and the checks that are too long for the tests. `python -m benchmarks [NAME ...]` runs them."""
