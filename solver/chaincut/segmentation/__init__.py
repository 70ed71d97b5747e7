"""From a picture and scribbles to costs, edge weights and labels."""
