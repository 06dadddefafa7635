"""What is known of the shop floor at one moment, and the shop that is then left to plan."""
