"""Other solvers, set up as their own users would, to measure jaxfjsp against."""
