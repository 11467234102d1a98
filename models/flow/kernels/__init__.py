"""The compiled parts of the flow. Each file holds its kernels with all that they call."""
