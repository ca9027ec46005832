"""A field trial: upload, live flight, logs and replay."""
