"""What every level uses: errors, registries, kernels, progress and atomic writes."""
