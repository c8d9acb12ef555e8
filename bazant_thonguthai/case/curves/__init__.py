"""Read measured curves from files, and smooth noisy readings."""
