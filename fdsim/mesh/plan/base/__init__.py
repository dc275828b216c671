"""The base mesh, as pure geometry: labelled lines and a size function in, one coarse `Triangulation` out."""
