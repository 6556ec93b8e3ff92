Maximize
 profit: 2.6 trays + 1.4 loose
Subject To
 oven: 2 trays + 3 loose <= 5
Generals
 trays
End
