c Problem:    
c Rows:       2
c Columns:    4
c Non-zeros:  7
c Status:     INTEGER OPTIMAL
c Objective:  value = 21.5 (MAXimum)
c
s mip 2 4 o 21.5
i 1 24.5
i 2 5.5
j 1 4
j 2 0
j 3 0.5
j 4 0
e o f
