c Problem:    blend
c Rows:       4
c Columns:    5
c Non-zeros:  15
c Status:     OPTIMAL
c Objective:  cost = 34.22772277 (MINimum)
c
s bas 4 5 f f 34.2277227722772
i 1 l 40 0.445544554455446
i 2 b 17 0
i 3 s 10 1.77722772277228
i 4 u 3 -0.425742574257426
j 1 b 6.48514851485148 0
j 2 b 4.00990099009901 0
j 3 u 2 -0.0445544554455448
j 4 l 0 14.2128712871287
j 5 b -2.4950495049505 0
e o f
