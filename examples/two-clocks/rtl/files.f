// Paths start at this folder.
crossing.v
