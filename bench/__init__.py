"""Benchmarks of epic against its peers. Run them with `./dev bench`."""
