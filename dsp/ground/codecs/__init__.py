"""What `reading` and `writing` know about file formats and the libraries that handle them."""
