# Solution for model blend
# Objective value = 3.4227722772277225e+01
barley 6.4851485148514856e+00
oats 4.00990099009901
soy 2
fish 0
credit -2.4950495049504950e+00
MPS_Rgfat 2
