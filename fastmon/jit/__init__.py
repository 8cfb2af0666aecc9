"""What kernels are written with. Only `compiler`, `references` and `vectors` touch Numba's internals."""
