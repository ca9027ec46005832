"""ArduCopter: how it flies a list of waypoints, the list that keeps time, and what is loaded into it."""

MOST_ITEMS, MOST_FENCE_POINTS = 650, 70
TOP_SPEED_M_S = 10.0  # about all that the stock airframe does at the default tilt limit
