Problem:    blend
Rows:       4
Columns:    5
Non-zeros:  15
Status:     INFEASIBLE (INTERMEDIATE)
Objective:  cost = 5 (MINimum)

   No.   Row name   St   Activity     Lower bound   Upper bound    Marginal
------ ------------ -- ------------- ------------- ------------- -------------
     1 protein      B              0            40               
     2 fibre        B            -10                          40 
     3 weight       NS            10            10             =           0.5 
     4 fat          B             30             1             3 

   No. Column name  St   Activity     Lower bound   Upper bound    Marginal
------ ------------ -- ------------- ------------- ------------- -------------
     1 barley       NL             0             0                         2.5 
     2 oats         NL             0             0                         1.5 
     3 soy          NL             0             0             2           3.5 
     4 fish         NL             0             0                        19.5 
     5 credit       B             10                             

Karush-Kuhn-Tucker optimality conditions:

KKT.PE: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

KKT.PB: max.abs.err = 4.00e+01 on row 1
        max.rel.err = 6.75e+00 on row 4
        PRIMAL SOLUTION IS INFEASIBLE

KKT.DE: max.abs.err = 0.00e+00 on column 0
        max.rel.err = 0.00e+00 on column 0
        High quality

KKT.DB: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

End of output
