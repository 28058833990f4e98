"""What every layer needs, and that knows nothing of activity recognition: files, the cache, threads, the console."""
