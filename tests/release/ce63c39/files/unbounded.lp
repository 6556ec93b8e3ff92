Minimize
 objective: - x0
Subject To
 r0: x0 - x1 <= 1
End
