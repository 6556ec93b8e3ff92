* A bakery chooses how many batches of bread, buns and cakes to bake.
NAME bakery
OBJSENSE
    MAX
ROWS
 N  profit
 L  flour
 L  oven
 L  labour
COLUMNS
    bread  profit  3.2  flour   5
    bread  oven    1.5  labour  1
    buns   profit  2.5  flour   3
    buns   oven    1    labour  2
    cakes  profit  4.1  flour   2
    cakes  oven    3    labour  3.5
RHS
    rhs    flour   100  oven    40
    rhs    labour  50
BOUNDS
 UP bnd    cakes   6
ENDATA
