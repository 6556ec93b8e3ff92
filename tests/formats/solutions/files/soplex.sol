
Primal solution (name, value):
barley	         6.485148514851485
oats	         4.009900990099013
soy	                         2
credit	        -2.495049504950495
All other variables are zero (within 1.0e-16). Solution has 4 nonzero entries.
