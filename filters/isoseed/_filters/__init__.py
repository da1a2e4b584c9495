"""The VTK algorithms. They import kernels, and with them numba, only when they first execute."""
