"""The benchmarks behind `myowire bench`."""
