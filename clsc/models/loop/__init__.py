"""MP, MP-CL and their duals: the whole model of a network in the loop form."""
