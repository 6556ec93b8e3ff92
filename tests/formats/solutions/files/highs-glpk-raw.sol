c Problem:    blend
c Rows:       5
c Columns:    5
c Non-zeros:  20
c Status:     OPTIMAL
c Objective:  cost = 34.22772277 (MINimum)
c
s bas 5 5 f f 34.2277227722772
i 1 b 34.227722772277 0
i 2 l 40 0.4455445544554
i 3 b 17 0
i 4 s 10 1.7772277227723
i 5 u 3 -0.4257425742574
j 1 b 6.4851485148515 0
j 2 b 4.009900990099 0
j 3 u 2 -0.0445544554455
j 4 l 0 14.2128712871287
j 5 b -2.4950495049505 0
e o f
