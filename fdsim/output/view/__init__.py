"""From the VTK files of a results folder to a 3-D window or a PNG picture. It solves nothing."""
