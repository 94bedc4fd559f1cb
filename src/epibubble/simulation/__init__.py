"""Networks, outbreaks and percolation sweeps. Never imports `theory`."""
