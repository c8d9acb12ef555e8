"""The runtime environment: MPI, signals, the console and the cache of compiled kernels."""
