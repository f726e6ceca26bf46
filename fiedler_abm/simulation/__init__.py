"""The walkers, their engines and their estimates. Nothing here imports `theory`."""
