"""The mathematics that simulations are compared with. Nothing here gives a verdict."""
