"""LED panels and signs, each drawn by a process of its own that follows the box's status.

status -> screen (what to say) -> layout (what fits) -> renderer (the picture now) -> a driver
"""
