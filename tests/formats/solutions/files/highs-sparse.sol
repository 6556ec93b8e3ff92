Model status
Optimal

# Primal solution values
Feasible
Objective 34.2277227722772
# Columns -4 sparse
barley 6.4851485148515 0
oats 4.009900990099 1
soy 2 2
credit -2.4950495049505 4
