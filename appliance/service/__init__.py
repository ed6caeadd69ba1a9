"""The running process: wiring, timers, health, saved state, history and the control socket."""
