"""What the `rounds` and `sinr` models share: the radio, and sets of links that conflict or not."""
