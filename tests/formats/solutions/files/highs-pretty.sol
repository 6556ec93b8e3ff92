Columns
    Index Status        Lower        Upper       Primal         Dual  Name
        0     BS            0          inf      6.48515            0  barley
        1     BS            0          inf       4.0099            0  oats
        2     UB            0            2            2   -0.0445545  soy
        3     LB            0          inf            0      14.2129  fish
        4     BS         -inf          inf     -2.49505            0  credit
Rows
    Index Status        Lower        Upper       Primal         Dual  Name
        0     LB           40          inf           40     0.445545  protein
        1     BS         -inf           40           17           -0  fibre
        2     FX           10           10           10      1.77723  weight
        3     UB            1            3            3    -0.425743  fat

Model status: Optimal

Objective value: 34.2277227722772
