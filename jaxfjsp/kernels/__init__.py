"""Pure JAX building blocks over fixed-shape arrays."""
