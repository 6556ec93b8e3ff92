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
