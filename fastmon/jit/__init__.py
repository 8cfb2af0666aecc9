"""What kernels are written with. Only `compiler` and `vectors` touch Numba's internals."""
