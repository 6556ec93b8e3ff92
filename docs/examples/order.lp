\ The bakery with a large order, which it cannot fill.
Maximize
 profit: 3.2 bread + 2.5 buns + 4.1 cakes
Subject To
 flour: 5 bread + 3 buns + 2 cakes <= 100
 oven: 1.5 bread + buns + 3 cakes <= 40
 labour: bread + 2 buns + 3.5 cakes <= 50
 order: bread + buns >= 30
Bounds
 4 <= cakes <= 6
End
