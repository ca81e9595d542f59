"""Who is in a class: the platforms' downloads and gradebooks, and whose each submission is."""
