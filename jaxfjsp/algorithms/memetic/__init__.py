"""The memetic algorithm, and the local searches that it alternates."""
