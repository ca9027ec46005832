"""What stands round the plan: the ground, the buildings, where the aircraft would strike them, and the key."""
