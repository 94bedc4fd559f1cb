"""Survey records to households, a batch of columns at a time. The home of Arrow kernels."""
