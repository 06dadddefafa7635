"""Shortening the wait for compiled code: options, threads, and the cache on disk."""
