
Primal solution (name, value):
barley	655/101
oats	405/101
soy	20/10
credit	-252/101
All other variables are zero. Solution has 4 nonzero entries.
