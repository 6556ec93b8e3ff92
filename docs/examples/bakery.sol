Model status
Optimal

# Primal solution values
Feasible
Objective 81.9672131147541
# Columns 3
bread 10.4918032786885
buns 13.4426229508197
cakes 3.6065573770492
# Rows 3
flour 100
oven 40
labour 50

# Dual solution values
Feasible
# Columns 3
bread 0
buns 0
cakes 0
# Rows 3
flour 0.355737704918
oven 0.7049180327869
labour 0.3639344262295

# Basis
HiGHS_basis_file v2
Valid
# Columns 3
bread 1
buns 1
cakes 1
# Rows 3
flour 2
oven 2
labour 2
