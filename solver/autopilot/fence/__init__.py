"""The geofence: its limits, the room inside it, and the shapes that fit an autopilot's memory."""
