"""Channel files. `channels` finds an array, `axes` arranges it, and the rest read formats."""
