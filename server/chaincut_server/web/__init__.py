"""The HTTP and WebSocket routes, and the guards in front of them."""
