"""How any source is reached: HTTP, proxies and failover."""
