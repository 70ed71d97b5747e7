"""What the kernels are built from: compilation, SIMD lanes and threads."""
