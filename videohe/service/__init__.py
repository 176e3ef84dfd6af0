"""`videohe serve`: the page, the HTTP API and the live WebSocket."""
