"""Reading through fsspec and file objects: sources, their requests, and what each store's client needs."""
