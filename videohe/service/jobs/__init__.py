"""The service's jobs: their queue, their records on disk, and the workers that run them."""
