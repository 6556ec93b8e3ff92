status = OPTIMAL
status OPTIMAL
	Value = 3457/101
VARS:
barley = 655/101
oats = 405/101
soy = 2
credit = -252/101
REDUCED COST:
soy = -9/202
fish = 2871/202
PI:
protein = 45/101
weight = 359/202
fat = -43/101
SLACK:
fibre = 23
fat = 2
