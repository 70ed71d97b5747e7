"""The ways into Chaincut: REST, WebSocket and the command line."""
