"""What the radar wants of a covariance Q. `objective` is the interface that each one has."""
