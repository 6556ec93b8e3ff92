NAME  soplex.bas
 XL barley         protein
 XL oats           weight
 UL soy
 XU credit         fat
ENDATA
