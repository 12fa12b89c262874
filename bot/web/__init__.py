"""The HTTP API, its WebSocket and metrics, and webhooks."""
