"""The memetic algorithm, and the two local searches that it alternates."""
