"""Draws Logisim circuits, and compares what Logisim and cosim make of them."""
