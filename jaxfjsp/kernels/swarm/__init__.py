"""Moving particles: operators, swap lists, regions and guides."""
