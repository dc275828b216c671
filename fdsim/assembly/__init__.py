"""From a model and a grid to the discrete equations."""
