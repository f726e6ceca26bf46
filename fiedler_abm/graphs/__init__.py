"""Graphs and the Markov chains that walkers follow on them."""
