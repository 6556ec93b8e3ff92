Minimize
 objective: x0
Subject To
Bounds
 2 <= x0 <= 1
End
