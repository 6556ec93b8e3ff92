\ The model that the solution and basis files belong to.
Minimize
 cost: - x - 2 y
Subject To
 a: x + y <= 4
 b: x - y >= -5
Bounds
 y <= 3
End
