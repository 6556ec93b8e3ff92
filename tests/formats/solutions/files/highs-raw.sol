Model status
Optimal

# Primal solution values
Feasible
Objective 34.2277227722772
# Columns 5
barley 6.4851485148515
oats 4.009900990099
soy 2
fish 0
credit -2.4950495049505
# Rows 4
protein 40
fibre 17
weight 10
fat 3

# Dual solution values
Feasible
# Columns 5
barley 0
oats 0
soy -0.0445544554455
fish 14.2128712871287
credit 0
# Rows 4
protein 0.4455445544554
fibre 0
weight 1.7772277227723
fat -0.4257425742574

# Basis
HiGHS_basis_file v2
Valid
# Columns 5
barley 1
oats 1
soy 2
fish 0
credit 1
# Rows 4
protein 0
fibre 1
weight 2
fat 2
