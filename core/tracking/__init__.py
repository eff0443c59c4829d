"""Where to point to follow the sun, the moon, a planet, a star or a navigation satellite."""
