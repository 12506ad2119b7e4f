//! How VCs grow with programs: the families, measurements and plots of `comav bench`.
