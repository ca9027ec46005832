"""The direct loss from each user to the server, by the ray tracer Sionna RT."""
