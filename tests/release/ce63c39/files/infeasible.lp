Minimize
 objective: x0 + x1
Subject To
 r0: x0 + x1 >= 3
 r1: x0 + x1 <= 2
End
