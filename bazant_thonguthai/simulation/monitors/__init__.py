"""The quantities that are monitored at every time step, and the checks made on them."""
