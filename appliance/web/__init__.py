"""The page and its API: a process of its own, which knows the box only through the control socket."""
