"""Where results go, and writing them whole or not at all."""
