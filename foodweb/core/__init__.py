"""What all of the science stands on: declaring a parameter, compiling a function, curves, and fast exp and log."""
