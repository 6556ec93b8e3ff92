Problem:    blend
Rows:       5
Columns:    5
Non-zeros:  20
Status:     OPTIMAL
Objective:  cost = 34.22772277 (MINimum)

   No.   Row name   St   Activity     Lower bound   Upper bound    Marginal
------ ------------ -- ------------- ------------- ------------- -------------
     1 cost         B        34.2277                             
     2 protein      NL            40            40                    0.445545 
     3 fibre        B             17                          40 
     4 weight       NS            10            10             =       1.77723 
     5 fat          NU             3             1             3     -0.425743 

   No. Column name  St   Activity     Lower bound   Upper bound    Marginal
------ ------------ -- ------------- ------------- ------------- -------------
     1 barley       B        6.48515             0               
     2 oats         B         4.0099             0               
     3 soy          NU             2             0             2    -0.0445545 
     4 fish         NL             0             0                     14.2129 
     5 credit       B       -2.49505                             

Karush-Kuhn-Tucker optimality conditions:

KKT.PE: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

KKT.PB: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

KKT.DE: max.abs.err = 0.00e+00 on column 0
        max.rel.err = 0.00e+00 on column 0
        High quality

KKT.DB: max.abs.err = 0.00e+00 on row 0
        max.rel.err = 0.00e+00 on row 0
        High quality

End of output
