"""What kernels are written with. No other package touches Numba's internals."""
