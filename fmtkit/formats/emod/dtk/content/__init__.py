"""What the chunks hold: the simulation, nodes and people, and the objects inside them."""
