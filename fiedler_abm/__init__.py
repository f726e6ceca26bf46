"""Two rival species of random walkers find the Fiedler vector of a graph."""
