objective value:                                 21.5
tables                                              4 	(obj:5)
glue                                              0.5 	(obj:3)
